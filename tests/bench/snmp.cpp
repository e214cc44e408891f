// Polls 1,000 simulated devices of 48 ports over loopback, a tenth of them silent, with the default settings.
#include <cstdio>
#include <ctime>
#include <deque>
#include <map>
#include <thread>

#include <fmt/core.h>
#include <netinet/in.h>
#include <poll.h>
#include <unistd.h>

#include "collectors/snmp/poller.hpp"
#include "core/inventory/lldp_wiring.hpp"
#include "daemon/system/clock.hpp"

namespace bottleneck {
namespace {

constexpr std::uint32_t simulated_devices = 1000;
constexpr std::uint32_t simulated_ports = 48;
constexpr Duration answer_delay = 20ms;

std::string ber(int tag, std::string_view body) {
  return std::string{static_cast<char>(tag), '\x82', static_cast<char>(body.size() >> 8U),
                     static_cast<char>(body.size())}
      .append(body);
}

std::string ber_number(int tag, std::uint32_t value) {
  return ber(tag, std::string{'\0', static_cast<char>(value >> 16U), static_cast<char>(value >> 8U),
                              static_cast<char>(value)});
}

/// Takes the first element off `data` and returns its body.
std::string_view take_ber(std::string_view& data) {
  const auto byte = [&](std::size_t at) -> std::size_t { return static_cast<unsigned char>(data.at(at)); };
  const std::size_t start = byte(1) < 0x80 ? 2 : 2 + byte(1) - 0x80;
  const std::size_t size = start == 4 ? byte(2) << 8U | byte(3) : byte(start - 1);
  const std::string_view body = data.substr(start, size);
  data.remove_prefix(start + size);
  return body;
}

/// Every device on one socket, with its number as the community. Port 1 of each is wired to port 2 of the next.
class SimulatedAgents {
 public:
  SimulatedAgents() {
    // Names are kept encoded. Their numbers are below 128, but for that of LLDP, so they sort as they should.
    const std::string mib2 = "\x2b\x06\x01\x02\x01";
    const std::string lldp = "\x28\xc4\x62\x01\x01\x02\x01";
    const auto put = [&](std::string name, std::initializer_list<std::uint32_t> arcs, Make make) {
      for (const std::uint32_t arc : arcs) {
        name += static_cast<char>(arc);
      }
      values_[name] = std::move(make);
    };
    const auto fixed = [](const std::string& value) { return [value](std::uint32_t) { return value; }; };
    const auto chassis = [](std::uint32_t step) {
      return [step](std::uint32_t device) {
        return ber(4, fmt::format("switch-{}", (device + step) % simulated_devices));
      };
    };
    put(mib2, {1, 3, 0}, fixed(ber_number(0x43, 1'000'000)));
    put(lldp, {3, 2, 0}, chassis(0));
    for (std::uint32_t port = 1; port <= simulated_ports; ++port) {
      const auto name = fixed(ber(4, fmt::format("Ethernet1/{}", port)));
      put(mib2, {2, 2, 1, 2, port}, name);
      put(mib2, {2, 2, 1, 3, port}, fixed(ber_number(2, 6)));
      put(mib2, {2, 2, 1, 5, port}, fixed(ber_number(0x42, 0)));
      put(mib2, {2, 2, 1, 6, port}, fixed(ber(4, fmt::format("mac{:03}", port))));
      put(mib2, {2, 2, 1, 8, port}, fixed(ber_number(2, 1)));
      put(mib2, {2, 2, 1, 19, port}, fixed(ber_number(0x41, 0)));
      put(mib2, {31, 1, 1, 1, 1, port}, name);
      for (std::uint32_t column = 6; column <= 13; ++column) {
        put(mib2, {31, 1, 1, 1, column, port}, fixed(ber_number(0x46, 1'000'000)));
      }
      put(mib2, {31, 1, 1, 1, 15, port}, fixed(ber_number(0x42, 10'000)));
      put(mib2, {31, 1, 1, 1, 18, port}, fixed(ber(4, "to a server in the next rack")));
      put(mib2, {31, 1, 1, 1, 19, port}, fixed(ber_number(0x43, 0)));
      put(lldp, {3, 7, 1, 3, port}, name);
    }
    for (const std::uint32_t port : {1, 2}) {
      put(lldp, {4, 1, 1, 5, 0, port, 1}, chassis(port == 1 ? 1 : simulated_devices - 1));
      put(lldp, {4, 1, 1, 7, 0, port, 1}, fixed(ber(4, fmt::format("Ethernet1/{}", 3 - port))));
    }
  }

  /// On a free port of loopback.
  std::uint16_t listen() const {
    sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    const int buffer_bytes = 4 << 20;
    setsockopt(socket_, SOL_SOCKET, SO_RCVBUF, &buffer_bytes, sizeof buffer_bytes);
    if (bind(socket_, reinterpret_cast<sockaddr*>(&address), size) != 0 ||
        getsockname(socket_, reinterpret_cast<sockaddr*>(&address), &size) != 0) {
      throw std::runtime_error("cannot listen on loopback");
    }
    return ntohs(address.sin_port);
  }

  void serve(const std::stop_token& stop) {
    std::deque<std::tuple<Time, sockaddr, std::string>> delayed;
    std::string request(65536, '\0');
    while (!stop.stop_requested()) {
      pollfd readable{.fd = socket_, .events = POLLIN};
      sockaddr sender{};
      socklen_t size = sizeof sender;
      if (poll(&readable, 1, 1) > 0 && recvfrom(socket_, request.data(), request.size(), 0, &sender, &size) > 0) {
        if (std::string reply = answer(request); !reply.empty()) {
          delayed.emplace_back(steady_now() + answer_delay, sender, std::move(reply));
        }
      }
      for (; !delayed.empty() && std::get<Time>(delayed.front()) <= steady_now(); delayed.pop_front()) {
        const auto& [due, receiver, reply] = delayed.front();
        sendto(socket_, reply.data(), reply.size(), 0, &receiver, sizeof receiver);
      }
    }
    close(socket_);
  }

 private:
  using Make = std::function<std::string(std::uint32_t device)>;

  std::string answer(std::string_view datagram) const {
    std::string_view message = take_ber(datagram);
    const std::string_view version = take_ber(message);
    const std::string_view community = take_ber(message);
    const auto device = static_cast<std::uint32_t>(std::stoul(std::string(community)));
    if (device % 10 == 9) {
      return "";
    }
    std::string_view pdu = take_ber(message);
    const std::string_view request_id = take_ber(pdu);
    take_ber(pdu);
    const int repetitions = std::max(1, int{take_ber(pdu).back()});
    std::vector<std::string> cursors;
    for (std::string_view bindings = take_ber(pdu); !bindings.empty();) {
      std::string_view binding = take_ber(bindings);
      cursors.emplace_back(take_ber(binding));
    }
    std::string found;
    for (int round = 0; round < repetitions; ++round) {
      for (std::string& cursor : cursors) {
        const auto next = values_.upper_bound(cursor);
        cursor = next == values_.end() ? cursor : next->first;
        found += ber(0x30, ber(6, cursor) + (next == values_.end() ? ber(0x82, "") : next->second(device)));
      }
    }
    const std::string response = ber(2, request_id) + ber_number(2, 0) + ber_number(2, 0) + ber(0x30, found);
    return ber(0x30, ber(2, version) + ber(4, community) + ber(0xa2, response));
  }

  std::map<std::string, Make> values_;
  int socket_ = socket(AF_INET, SOCK_DGRAM, 0);
};

bool run_snmp_benchmark() {
  SimulatedAgents agents;
  const Endpoint endpoint{Address::parse("127.0.0.1"), agents.listen()};
  const std::jthread server([&](const std::stop_token& stop) { agents.serve(stop); });

  SurveyedDevices answered;
  std::size_t timeouts = 0;
  std::size_t readings = 0;
  Duration slowest{};
  snmp::Poller poller({}, steady_now, [&](const PollResult& result) {
    timeouts += result.status.fault == "timeout" ? 1 : 0;
    readings += result.counters.size();
    if (result.status.fault.empty()) {
      answered.push_back(result.device);
      slowest = std::max(slowest, result.status.duration);
    }
  });
  for (std::uint32_t device = 0; device < simulated_devices; ++device) {
    const SnmpCredentials credentials{.community = Secret(std::to_string(device))};
    poller.add(std::to_string(device), {}, {endpoint, {.credentials = credentials}});
  }
  const Time start = steady_now();
  poller.run_once();
  const Time polled = steady_now();
  timespec processor{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &processor);
  const std::size_t wires = find_wiring(answered).peers.size() / 2;

  fmt::print("{} devices answered and {} timed out in {:.1f} s, with {:.1f} s of the poller's processor time\n",
             answered.size(), timeouts, to_seconds(polled - start),
             static_cast<double>(processor.tv_sec) + 1e-9 * static_cast<double>(processor.tv_nsec));
  fmt::print("the slowest that answered took {:.2f} s, at {} per answer\n", to_seconds(slowest),
             format_duration(answer_delay));
  fmt::print("{} counter readings; {} wires found in {:.0f} ms\n", readings, wires,
             1000 * to_seconds(steady_now() - polled));
  return answered.size() == 900 && timeouts == 100 && readings == answered.size() * simulated_ports && wires == 800;
}

}  // namespace
}  // namespace bottleneck

int main() {
  if (!bottleneck::run_snmp_benchmark()) {
    std::fputs("the results are wrong: expected 900 devices, 100 timeouts, 43200 readings and 800 wires\n", stderr);
    return 1;
  }
  return 0;
}
