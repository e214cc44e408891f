// The bytes that one edge sends, against those of the telemetry that it takes. Real datagrams go through the real
// decoder, meter and composer, in simulated time.
#include <random>

#include <fmt/core.h>

#include "core/cluster/edge/composer.hpp"
#include "daemon/demo/sflow_writer.hpp"
#include "daemon/live/intake.hpp"

namespace {

using namespace bottleneck;

constexpr std::uint32_t devices = 20;
constexpr std::uint32_t ports = 48;
constexpr Duration warm_up = 60s;
constexpr Duration measured = 120s;
constexpr std::uint32_t active_timeout = 10;
/// The broker's framing of a message, and one TLS record and TCP/IP header for each 1,400 bytes.
constexpr std::size_t framing = 80;
constexpr std::size_t packet_overhead = 74;
constexpr std::size_t udp_overhead = 28;

struct Mix {
  bool sflow;
  std::uint32_t records;  ///< a second, from each device
  std::uint32_t flows;    ///< long ones, on each device; in sFlow they have half the samples
};

Address address_from(std::uint32_t number) {
  const std::uint32_t swapped = __builtin_bswap32(number);
  return Address::from_bytes({reinterpret_cast<const std::uint8_t*>(&swapped), sizeof swapped});
}

class Site {
 public:
  explicit Site(Mix mix) : mix_(mix) {
    for (std::uint32_t device = 0; device < devices; ++device) {
      agents_.emplace_back(address_from(0xc0000201 + device), 1000);
    }
  }

  void export_second(std::uint32_t second) {
    for (std::uint32_t device = 0; device < devices; ++device) {
      mix_.sflow ? export_sflow(device, second) : export_netflow(device, second);
    }
  }

  Intake intake{Settings{}};
  Time now{1'790'000'000s};
  std::size_t raw_bytes = 0;

 private:
  struct Way {
    Connection connection;
    std::uint32_t in;
    std::uint32_t out;
  };

  /// The same for the same number.
  static Way way_of(std::uint64_t number) {
    std::minstd_rand chance(static_cast<std::uint32_t>(number * 0x9e3779b97f4a7c15 >> 32U));
    const auto below = [&](std::uint32_t end) { return static_cast<std::uint32_t>(chance() % end); };
    return {{address_from(0x0a000000 + below(1 << 24)), address_from(0x0a000000 + below(1 << 24)),
             static_cast<std::uint16_t>(below(65536)), 443, ip_protocol_tcp},
            1 + below(ports),
            1 + below(ports)};
  }

  void take(std::uint32_t device, Bytes payload) {
    raw_bytes += payload.size() + udp_overhead;
    intake.take({now + 1ms * (chance_() % 900), {address_from(0xc0000201 + device), 2055}, payload});
  }

  void export_sflow(std::uint32_t device, std::uint32_t second) {
    SflowWriter& agent = agents_[device];
    for (std::uint32_t i = 0; i < mix_.records; ++i) {
      const Way way = way_of(i % 2 == 0 ? std::uint64_t{device} * mix_.flows + chance_() % mix_.flows : chance_());
      agent.add_sample(way.connection, IfIndex{way.in}, IfIndex{way.out});
      packets_[device][way.in][0] += 500 + chance_() % 1000;
      packets_[device][way.out][1] += 500 + chance_() % 1000;
      if (agent.samples() == 12) {
        take(device, agent.take(1s * second));
      }
    }
    for (std::uint32_t port = 1 + second % 20; port <= ports; port += 20) {
      agent.add_counters({IfIndex{port}, BitsPerSecond{1e10}, packets_[device][port][0], packets_[device][port][1]});
    }
    take(device, agent.take(1s * second));
  }

  /// Version 5, whose records are about as short as any.
  void export_netflow(std::uint32_t device, std::uint32_t second) {
    std::vector<std::uint8_t> payload;
    const auto put = [&](std::initializer_list<std::uint64_t> words) {
      for (const std::uint64_t word : words) {
        for (const unsigned shift : {24U, 16U, 8U, 0U}) {
          payload.push_back(static_cast<std::uint8_t>(word >> shift));
        }
      }
    };
    const std::uint32_t uptime = 1000 * (second + 100);
    const std::uint32_t long_ones = mix_.flows / active_timeout;
    for (std::uint32_t i = 0; i < mix_.records; ++i) {
      if (payload.empty()) {
        put({0x50000 | std::min(30U, mix_.records - i), uptime, static_cast<std::uint64_t>(to_unix_seconds(now)), 0,
             second * mix_.records + i, 0x4001});
      }
      const bool is_long = i < long_ones;
      const auto [connection, in, out] =
          way_of(is_long ? device * mix_.flows + second % active_timeout * long_ones + i : chance_());
      const std::uint64_t packets = is_long ? 8000 + chance_() % 2000 : 1 + chance_() % 20;
      put({to_unsigned(connection.src.bytes()), to_unsigned(connection.dst.bytes()), 0, in << 16U | out, packets,
           packets * (100 + chance_() % 1400), uptime - (is_long ? 1000 * active_timeout : 300), uptime,
           std::uint64_t{connection.src_port} << 16U | connection.dst_port, is_long ? 0x100600U : 0x110600U, 0, 0});
      if (i % 30 == 29 || i + 1 == mix_.records) {
        take(device, std::exchange(payload, {}));
      }
    }
  }

  Mix mix_;
  std::mt19937_64 chance_;
  std::vector<SflowWriter> agents_;
  std::array<std::array<std::array<std::uint64_t, 2>, ports + 1>, devices> packets_{};
};

void measure(Mix mix) {
  const auto site = std::make_unique<Site>(mix);
  Inventory inventory({}, {});
  Composer composer({}, {});
  Backlog backlog(~std::uint64_t{0}, {});
  std::size_t sent = 0;
  std::size_t flows = 0;
  std::size_t connections = 0;
  for (std::uint32_t second = 0; 1s * second < warm_up + measured; ++second) {
    if (1s * second == warm_up) {
      sent = site->raw_bytes = 0;
    }
    site->export_second(second);
    const Summary summary = site->intake.summarize(site->now += 1s);
    for (const auto& [device, facts] : summary.measurement.interfaces) {
      inventory.hear(device, site->now);
      inventory.learn(device, facts);
    }
    backlog.add(composer.compose({summary, inventory}).value());
    while (const auto message = backlog.next(131'072, site->now)) {
      sent += message->bytes.size() + framing + (message->bytes.size() + framing + 1399) / 1400 * packet_overhead;
      backlog.acknowledge(*message);
    }
    flows = summary.measurement.flows.size();
    connections = summary.tallies.connections;
  }
  const auto per_second = [](std::size_t bytes) { return static_cast<double>(bytes) / to_seconds(measured); };
  fmt::print("{} {} {} {} {:.0f} {:.0f}\n", mix.sflow ? "sFlow" : "NetFlow", mix.records, flows, connections,
             per_second(site->raw_bytes), per_second(sent));
}

}  // namespace

int main() {
  for (const Mix mix : {Mix{true, 1000, 50}, Mix{true, 1000, 400}, Mix{true, 200, 20}, Mix{true, 20, 5},
                        Mix{false, 1000, 50}, Mix{false, 200, 20}, Mix{false, 20, 10}}) {
    measure(mix);
  }
  return 0;
}
