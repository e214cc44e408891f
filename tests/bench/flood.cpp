// The load of the benchmarks, and the bare loop that they are held against. Everything stays on loopback.
//
//   bench_flood bare PORT
//   bench_flood PROTOCOL PORT SECONDS DEVICES CONNECTIONS HOPS PERIOD FRESH
//
// Each connection passes HOPS devices, and each of those reports it once in a round. A round takes PERIOD seconds, or
// with 0 as little as possible. With FRESH 1, each round has new connections. It prints the datagrams that it sent.
#include <cstring>
#include <random>
#include <thread>
#include <utility>

#include <fmt/core.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include "daemon/demo/sflow_writer.hpp"
#include "daemon/system/clock.hpp"

namespace bottleneck {
namespace {

constexpr std::size_t flood_batch = 64;
constexpr std::uint32_t flood_ports = 48;

sockaddr_in loopback_address(const std::string& port) {
  return {AF_INET, htons(static_cast<std::uint16_t>(std::stoi(port))), {htonl(INADDR_LOOPBACK)}};
}

int receive_for_ever(const std::string& port) {
  const int descriptor = socket(AF_INET, SOCK_DGRAM, 0);
  const int buffer_bytes = 16 << 20;
  setsockopt(descriptor, SOL_SOCKET, SO_RCVBUF, &buffer_bytes, sizeof buffer_bytes);
  const sockaddr_in address = loopback_address(port);
  if (bind(descriptor, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
    return 1;
  }
  static std::array<std::array<char, 2048>, flood_batch> buffers;
  std::array<iovec, flood_batch> parts{};
  std::array<mmsghdr, flood_batch> headers{};
  for (std::size_t i = 0; i < flood_batch; ++i) {
    parts[i] = {buffers[i].data(), buffers[i].size()};
    headers[i].msg_hdr = {.msg_iov = &parts[i], .msg_iovlen = 1};
  }
  // Like the daemon, it lets datagrams gather. Waking for each would cost more than receiving it.
  for (;;) {
    if (std::cmp_less(recvmmsg(descriptor, headers.data(), flood_batch, MSG_DONTWAIT, nullptr), flood_batch)) {
      std::this_thread::sleep_for(2ms);
    }
  }
}

struct FloodHop {
  std::uint32_t connection;
  std::uint32_t in_if;
  std::uint32_t out_if;
};

/// Port p of device d, for p up to 24, is wired to port 24 + p of device d + p * p. bench.py configures the same.
std::vector<std::vector<FloodHop>> flood_hops(std::uint32_t devices, std::uint32_t connections, std::uint32_t hops) {
  std::mt19937 random(1);
  const auto port_up_to = [&](std::uint32_t most) { return static_cast<std::uint32_t>(1 + random() % most); };
  std::vector<std::vector<FloodHop>> by_device(devices);
  for (std::uint32_t connection = 0; connection < connections; ++connection) {
    std::uint32_t device = connection % devices;
    std::uint32_t in_if = port_up_to(flood_ports);
    for (std::uint32_t hop = 1; hop <= hops; ++hop) {
      const std::uint32_t out_if = port_up_to(hop == hops ? flood_ports : flood_ports / 2);
      by_device[device].push_back({connection, in_if, out_if});
      device = (device + out_if * out_if) % devices;
      in_if = flood_ports / 2 + out_if;
    }
  }
  return by_device;
}

/// One exporter. Device n sends from 127.2.0.1 + n.
class FloodDevice {
 public:
  FloodDevice(std::string_view protocol, std::uint32_t number)
      : address(htonl(0x7f020001 + number)),
        version_(protocol == "sflow"      ? 5
                 : protocol == "netflow9" ? 9
                                          : 10),
        agent_(Address::from_bytes(std::bit_cast<std::array<std::uint8_t, 4>>(address)), 10) {}

  std::size_t records_per_datagram() const { return version_ == 5 ? 7 : 24; }

  void write(std::span<const FloodHop> hops, std::uint32_t offset, Time since, Time now,
             std::vector<std::uint8_t>& out) {
    if (version_ == 5) {
      for (const FloodHop& hop : hops) {
        const auto host = [](std::uint32_t number) {
          return Address::from_bytes(std::bit_cast<std::array<std::uint8_t, 4>>(htonl(number)));
        };
        agent_.add_sample({host(0x0a000000 + offset + hop.connection), host(0xc6120000 + hop.connection % 4096), 40000,
                           443, ip_protocol_tcp},
                          IfIndex{hop.in_if}, IfIndex{hop.out_if});
      }
      out = agent_.take({});
      return;
    }
    out.resize(1500);
    at_ = out.data();
    write_message(hops, offset, since.time_since_epoch() / 1ms, now.time_since_epoch() / 1ms);
    out.resize(at_ - out.data());
    if (version_ == 10) {
      at_ = out.data() + 2;
      put<2>(out.size());
    }
  }

  const std::uint32_t address;

 private:
  template <std::size_t Size, class... Values>
  void put(Values... values) {
    for (const std::uint64_t value : {static_cast<std::uint64_t>(values)...}) {
      const std::uint64_t swapped = htobe64(value << (64 - 8 * Size));
      std::memcpy(at_, &swapped, Size);
      at_ += Size;
    }
  }

  void write_message(std::span<const FloodHop> hops, std::uint32_t offset, std::int64_t since_ms, std::int64_t now_ms) {
    const bool ipfix = version_ == 10;
    const std::size_t time_size = ipfix ? 8 : 4;
    const bool with_template = datagrams_++ % 1000 == 0;
    put<2>(version_, hops.size() + (with_template ? 1 : 0));
    if (!ipfix) {
      put<4>(now_ms);
    }
    put<4>(now_ms / 1000, ipfix ? records_ : datagrams_, 1);
    records_ += hops.size();
    if (with_template) {
      put<2>(ipfix ? 2 : 0, 64, 256, 14, 8, 4, 12, 4, 7, 2, 11, 2, 4, 1, 5, 1, 6, 1, 61, 1, 10, 4, 14, 4, 1, 4, 2, 4);
      put<2>(ipfix ? 152 : 22, time_size, ipfix ? 153 : 21, time_size);
    }
    put<2>(256, 4 + hops.size() * (32 + 2 * time_size));
    for (const FloodHop& hop : hops) {
      // From 0.25 to 2 Mbit/s.
      const std::int64_t packets = 1 + (now_ms - since_ms) * (1 + hop.connection % 8) / 48;
      put<4>(0x0a000000 + offset + hop.connection, 0xc6120000 + hop.connection % 4096, 40000U << 16U | 443U, 0x06001000,
             hop.in_if, hop.out_if, 1500 * packets, packets);
      ipfix ? put<8>(since_ms, now_ms) : put<4>(since_ms, now_ms);
    }
  }

  int version_;
  SflowWriter agent_;
  std::uint8_t* at_ = nullptr;
  std::uint64_t datagrams_ = 0;
  std::uint64_t records_ = 0;
};

/// Sends in batches from one socket, each datagram from its device's address.
class FloodSocket {
 public:
  explicit FloodSocket(const std::string& port) : target_(loopback_address(port)) {}

  /// For a flood from one device. The kernel then looks for the route once, instead of for each datagram.
  bool tie_to(std::uint32_t address) {
    const sockaddr_in source{AF_INET, 0, {address}};
    tied_ = bind(descriptor_, reinterpret_cast<const sockaddr*>(&source), sizeof source) == 0 &&
            connect(descriptor_, reinterpret_cast<const sockaddr*>(&target_), sizeof target_) == 0;
    return tied_;
  }

  std::vector<std::uint8_t>& next() { return payloads_[count_]; }

  /// Returns whether the batch went out.
  bool send_from(std::uint32_t address) {
    Source& source = sources_[count_];
    source = {{CMSG_LEN(sizeof(in_pktinfo)), IPPROTO_IP, IP_PKTINFO}, {.ipi_spec_dst = {address}}};
    parts_[count_] = {next().data(), next().size()};
    headers_[count_].msg_hdr = tied_ ? msghdr{.msg_iov = &parts_[count_], .msg_iovlen = 1}
                                     : msghdr{&target_, sizeof target_, &parts_[count_], 1, &source, sizeof source};
    if (++count_ < flood_batch) {
      return false;
    }
    count_ = 0;
    sent += std::max(0, sendmmsg(descriptor_, headers_.data(), flood_batch, 0));
    return true;
  }

  std::int64_t sent = 0;

 private:
  /// cmsghdr, which cannot be a member.
  struct Source {
    struct {
      std::size_t size;
      int level;
      int type;
    } head;
    in_pktinfo info;
  };

  int descriptor_ = socket(AF_INET, SOCK_DGRAM, 0);
  sockaddr_in target_;
  bool tied_ = false;
  std::size_t count_ = 0;
  std::array<std::vector<std::uint8_t>, flood_batch> payloads_;
  std::array<Source, flood_batch> sources_{};
  std::array<iovec, flood_batch> parts_{};
  std::array<mmsghdr, flood_batch> headers_{};
};

int send_flood(const std::vector<std::string>& words) {
  const auto number = [&](std::size_t at) { return static_cast<std::uint32_t>(std::stoul(words[at])); };
  const std::uint32_t connections = number(4);
  const auto hops = flood_hops(number(3), connections, number(5));
  const Duration period = from_seconds(std::stod(words[6]));
  std::vector<FloodDevice> devices;
  std::size_t longest = 0;
  for (std::uint32_t device = 0; device < hops.size(); ++device) {
    devices.emplace_back(words[0], device);
    longest = std::max(longest, hops[device].size());
  }
  const std::size_t each = devices.front().records_per_datagram();
  const auto steps = static_cast<std::int64_t>((longest + each - 1) / each);

  FloodSocket socket(words[1]);
  if (devices.size() == 1 && !socket.tie_to(devices.front().address)) {
    return 1;
  }
  const Time start = steady_now();
  const Time end = start + from_seconds(std::stod(words[2]));
  std::vector<Time> last_sent(steps * devices.size(), start - period);
  Time now = start;
  for (std::int64_t turn = 0; now < end; ++turn) {
    const auto turns = static_cast<std::int64_t>(last_sent.size());
    const std::size_t device = turn % devices.size();
    const std::size_t first = std::min(turn / devices.size() % steps * each, hops[device].size());
    const auto part = std::span(hops[device]).subspan(first, std::min(each, hops[device].size() - first));
    if (part.empty()) {
      continue;
    }
    const auto offset = static_cast<std::uint32_t>(turn / turns * connections * number(7));
    devices[device].write(part, offset, std::exchange(last_sent[turn % turns], now), now, socket.next());
    if (socket.send_from(devices[device].address)) {
      std::this_thread::sleep_for(start + period * turn / turns - steady_now());
      now = steady_now();
    }
  }
  fmt::print("{}\n", socket.sent);
  return 0;
}

}  // namespace
}  // namespace bottleneck

int main(int argc, char** argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (words.size() == 2 && words[0] == "bare") {
    return bottleneck::receive_for_ever(words[1]);
  }
  return words.size() == 8 ? bottleneck::send_flood(words) : 2;
}
