#include "tests/support/rig.hpp"

#include <spdlog/spdlog.h>

#include "daemon/live/analysis.hpp"

namespace bottleneck {

class Rig::State final : public RecordSink {
 public:
  explicit State(const std::string& config) : settings(parse_settings(config, "the test's configuration")) {}

  void on_flows(const Origin& /*origin*/, std::span<const FlowRecord> records) override {
    flows.insert(flows.end(), records.begin(), records.end());
  }
  void on_counters(const Origin& /*origin*/, const CounterRecord& /*record*/) override {}
  void on_interface(const Origin& /*origin*/, const InterfaceFacts& /*facts*/) override {}

  const Snapshot& update(Time time) {
    std::vector<Summary> summaries;
    summaries.push_back(intake.summarize(time));
    return snapshot = analysis.update(std::move(summaries));
  }

  Settings settings;
  Decoder watcher{settings, *this};
  std::vector<FlowRecord> flows;
  Intake intake{settings};
  Analysis analysis{settings};
  Snapshot snapshot;
};

Rig::Rig(const std::string& config) : state_(std::make_unique<State>(config)) {
  spdlog::set_level(spdlog::level::err);
}

Rig::~Rig() = default;

std::vector<FlowRecord> Rig::send(const wire::Buffer& payload, std::string_view sender) {
  const Datagram datagram{now, Endpoint::parse(sender), payload};
  state_->intake.take(datagram);
  state_->watcher.decode(datagram);
  return std::exchange(state_->flows, {});
}

const Report& Rig::report() {
  return *state_->update(now).report;
}

const Status& Rig::status() {
  return *state_->update(now).status;
}

ExporterStatus Rig::exporter(std::string_view name) {
  const auto& exporters = status().exporters;
  return exporters.at(std::ranges::find(exporters, name, &ExporterStatus::name) - exporters.begin());
}

std::vector<std::string> problems_of(const ExporterStatus& exporter) {
  std::vector<std::string> kinds;
  kinds.reserve(exporter.problems.size());
  for (const Problem& problem : exporter.problems) {
    kinds.push_back(problem.kind);
  }
  return kinds;
}

}  // namespace bottleneck
