// Templates, samplers and held data, and on through the traffic model to a report that must read back.
// The input is steps: a byte for the sender, one for the pause before it, two for the size, and a datagram.
#include <cassert>

#include <spdlog/spdlog.h>

#include "config/network_file.hpp"
#include "daemon/live/analysis.hpp"
#include "daemon/state/state.hpp"
#include "exporters/json/report_json.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace bottleneck;
  static const Settings settings = parse_settings(R"(
    model = {window = "10s", max_flows = 4}
    limits = {exporters = 2, streams_per_exporter = 2, templates_per_exporter = 3, samplers_per_exporter = 3, held_bytes = 4000, places = 8, connections = 8}
    device = [{name = "r", address = "192.0.2.0", interface = [{index = 1, capacity = "1M"}, {index = 2, capacity = "1M"}]}]
  )",
                                                  "the target's configuration");
  spdlog::set_level(spdlog::level::off);
  Intake intake(settings);
  Analysis analysis(settings);
  Time now{1'790'000'000s};
  Snapshot snapshot;
  const auto report = [&] {
    std::vector<Summary> summaries;
    summaries.push_back(intake.summarize(now));
    snapshot = analysis.update(std::move(summaries));
  };

  int reports_left = 6;
  for (Reader steps({data, size}); !steps.empty();) {
    const std::uint8_t sender = steps.u8();
    const int pause = steps.u8();
    now += 7ms * pause * pause;
    const std::array<std::uint8_t, 4> address{192, 0, 2, static_cast<std::uint8_t>(sender % 4)};
    intake.take(
        {now, {Address::from_bytes(address), static_cast<std::uint16_t>(sender / 64)}, steps.bytes(steps.u16())});
    if (pause % 4 == 0 && reports_left-- > 0) {
      report();
    }
  }
  report();
  const NamedNetwork read_back = parse_network(report_json(*snapshot.report), "the report");
  assert(read_back.flows.size() == snapshot.report->flows.size());
  parse_state(state_json({now, intake.decoder().memory()}));
  return 0;
}
