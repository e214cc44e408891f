// The whole pipeline on a clock that a test sets, with a view of what was decoded.
#pragma once

#include <memory>
#include <string>

#include "core/health/status.hpp"
#include "core/report/report.hpp"
#include "tests/support/wire.hpp"

namespace bottleneck {

class Rig {
 public:
  /// `config` is TOML.
  explicit Rig(const std::string& config = "");
  ~Rig();

  /// Returns the flow records that the datagram yields.
  std::vector<FlowRecord> send(const wire::Buffer& payload, std::string_view sender = "192.0.2.1:50000");
  /// These make a new report.
  const Report& report();
  const Status& status();
  ExporterStatus exporter(std::string_view name = "192.0.2.1");

  Time now = wire::start;

 private:
  class State;
  std::unique_ptr<State> state_;
};

/// The kinds of its problems.
std::vector<std::string> problems_of(const ExporterStatus& exporter);

}  // namespace bottleneck
