// Simulated edges for an analyser: URL EDGES PORTS FLOWS SECONDS. Each has 100 devices in a row, with that many ports
// and flows, and publishes through the real composer and its own connection. A flow crosses three devices, and so some
// cross two edges. Every rate moves in every summary.
#include <deque>
#include <random>
#include <thread>

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include "daemon/cluster/uplink.hpp"
#include "daemon/system/clock.hpp"

namespace {

using namespace bottleneck;

constexpr std::uint32_t devices_per_edge = 100;
constexpr std::uint32_t hops = 3;
constexpr double flow_rate = 1e7;
constexpr double mice_rate = 1e6;
constexpr IfIndex west{1};
constexpr IfIndex east{2};

struct Shape {
  std::uint32_t edges;
  std::uint32_t ports;
  std::uint32_t flows;  ///< that begin at each device
};

Address device_address(std::uint32_t number) {
  return Address::parse(fmt::format("10.{}.{}.{}", number >> 16U, number >> 8U & 255U, number & 255U));
}

class SimulatedEdge {
 public:
  SimulatedEdge(const Settings& settings, Shape shape, std::uint32_t number)
      : shape_(shape), first_(number * devices_per_edge), inventory_({}, {}), uplink_(settings) {
    std::vector<DeclaredDevice> devices;
    for (std::uint32_t device = first_; device < first_ + devices_per_edge; ++device) {
      devices.push_back({fmt::format("d{}", device), device_address(device)});
      for (std::uint32_t port = 1; port <= shape.ports; ++port) {
        devices.back().interfaces.push_back({IfIndex{port}, fmt::format("eth{}", port), "", BitsPerSecond{1e10}});
      }
      InterfaceFacts& onward = devices.back().interfaces[1];
      onward.peer = {fmt::format("d{}", (device + 1) % (shape.edges * devices_per_edge)), "eth1"};
      onward.capacity = device % 10 == 0 ? BitsPerSecond{load_of(east)} : onward.capacity;
      add_device(device);
    }
    inventory_.declare(devices);
    add_flows();
    uplink_.start();
  }

  void publish(std::uint32_t second) {
    Measurement& seen = summary_.measurement;
    seen.time = steady_now();
    seen.counters.clear();
    for (std::uint32_t i = 0; i < devices_per_edge; ++i) {
      seen.observers[i].last_heard = summary_.exporters[i].last_heard = seen.time - 1ms * (chance_() % 100);
      seen.observers[i].bytes += noisy(1e8);
      summary_.exporters[i].datagrams += 10 + chance_() % 10;
      summary_.exporters[i].records += 100 + chance_() % 100;
      for (std::uint32_t port = 1 + (second + i) % 20; port <= shape_.ports; port += 20) {
        const auto octets = static_cast<std::uint64_t>(load_of(IfIndex{port}) / 8 * to_seconds(seen.time - start_));
        seen.counters.push_back({seen.observers[i].device, IfIndex{port}, seen.time, {octets}, {octets}});
      }
    }
    for (auto& [place, remainder] : seen.places) {
      remainder.mice = place.in_if == place.out_if ? noisy(mice_rate) : 0;
      remainder.variance = 600 * remainder.mice;
    }
    seen.sightings = {};
    for (std::vector<Sighting>& sightings : sightings_) {
      for (Sighting& sighting : sightings) {
        sighting.load = sighting.rate = static_cast<float>(noisy(flow_rate));
      }
      seen.sightings.add(sightings);
    }
    uplink_.send({summary_, inventory_});
  }

 private:
  double noisy(double value) { return value * std::uniform_real_distribution(0.97, 1.03)(chance_); }
  double load_of(IfIndex port) const { return mice_rate + (port <= east ? (hops - 1) * shape_.flows * flow_rate : 0); }

  void add_device(std::uint32_t device) {
    const Address address = device_address(device);
    summary_.measurement.observers.push_back({address, start_, start_});
    summary_.exporters.push_back({.address = address, .protocols = 1, .sampling = Sampling{1, RateSource::record}});
    for (std::uint32_t port = 1; port <= shape_.ports; ++port) {
      summary_.measurement.places.add({{address, 0, IfIndex{port}, IfIndex{port}}});
    }
  }

  void add_flows() {
    const std::uint32_t all = shape_.edges * devices_per_edge;
    for (std::uint32_t step = 0; step < devices_per_edge + hops - 1; ++step) {
      const std::uint32_t origin = (first_ + all + step - (hops - 1)) % all;
      for (std::uint32_t flow = 0; flow < shape_.flows; ++flow) {
        const IfIndex host{3 + flow % (shape_.ports - 2)};
        summary_.measurement.flows.add({{device_address(origin), device_address(origin + hops),
                                         static_cast<std::uint16_t>(40000 + flow), 443, ip_protocol_tcp}});
        std::vector<Sighting>& sightings = sightings_.emplace_back();
        for (std::uint32_t hop = 0; hop < hops; ++hop) {
          if (const std::uint32_t device = (origin + hop) % all; device - first_ < devices_per_edge) {
            const Place place{device_address(device), 0, hop == 0 ? host : west, hop + 1 == hops ? host : east};
            sightings.push_back({.place = summary_.measurement.places.add({place}), .weight = 1e-4F});
          }
        }
      }
    }
  }

  Shape shape_;
  std::uint32_t first_;
  Time start_ = steady_now();
  std::minstd_rand chance_{first_ + 1};
  Summary summary_;
  std::vector<std::vector<Sighting>> sightings_;
  Inventory inventory_;
  Uplink uplink_;
};

}  // namespace

int main(int argc, char** argv) {
  if (argc != 6) {
    fmt::print(stderr, "Usage: bench_edges URL EDGES PORTS FLOWS SECONDS\n");
    return 2;
  }
  spdlog::set_level(spdlog::level::warn);
  const auto number = [&](int at) { return static_cast<std::uint32_t>(std::stoul(argv[at])); };
  const Shape shape{number(2), number(3), number(4)};
  std::deque<SimulatedEdge> edges;
  for (std::uint32_t i = 0; i < shape.edges; ++i) {
    edges.emplace_back(Settings{.cluster = {Role::edge, fmt::format("e{}", i), {argv[1]}}}, shape, i);
  }
  const Time start = steady_now();
  for (std::uint32_t second = 0; second < number(5); ++second) {
    for (std::uint32_t i = 0; i < shape.edges; ++i) {
      std::this_thread::sleep_for(start + 1s * second + Duration(1s) * i / shape.edges - steady_now());
      edges[i].publish(second);
    }
  }
  return 0;
}
