#include "collectors/snmp/agent.hpp"

#include <algorithm>

#include <fmt/core.h>

namespace bottleneck::snmp {
namespace {

/// Whether a smaller request may fare better.
bool depends_on_request(Fault fault) {
  return fault == Fault::none || fault == Fault::too_big || fault == Fault::no_such_name || fault == Fault::agent_error;
}

bool were_renumbered(const std::map<IfIndex, SurveyedInterface>& before,
                     const std::map<IfIndex, SurveyedInterface>& now) {
  using Names = std::pair<std::string_view, std::string_view>;
  std::set<Names> gone;
  for (const auto& [index, old] : before) {
    const auto same = now.find(index);
    if (same == now.end()) {
      gone.emplace(old.name, old.descr);
    } else if (same->second.name != old.name || (old.name.empty() && same->second.descr != old.descr)) {
      return true;
    }
  }
  return std::ranges::any_of(now, [&](const auto& entry) {
    return gone.contains({entry.second.name, entry.second.descr});
  });
}

}  // namespace

Agent::Agent(std::string name, Address address, std::optional<bool> routes, const SnmpSettings& settings)
    : settings_(settings), routes_setting_(routes), status_{.device = std::move(name), .address = address} {}

std::string_view Agent::name_of(Step step) {
  constexpr std::array<std::string_view, static_cast<std::size_t>(Step::end)> names{
      "system", "interfaces",  "labels",   "stack",           "lag",   "addresses", "lldp_system", "lldp",
      "routes", "ipv4_routes", "counters", "narrow_counters", "uptime"};
  return names.at(static_cast<std::size_t>(step));
}

Columns Agent::columns_of(Step step) {
  switch (step) {
    case Step::interfaces:
      return interface_columns();
    case Step::labels:
      return label_columns();
    case Step::stack:
      return stack_columns();
    case Step::lag:
      return lag_columns();
    case Step::addresses:
      return address_columns();
    case Step::lldp_system:
      return lldp_scalar_columns();
    case Step::lldp:
      return lldp_columns();
    case Step::routes:
    case Step::ipv4_routes:
      return route_columns(step == Step::routes ? RouteMib::inet : RouteMib::ipv4);
    case Step::counters:
    case Step::narrow_counters:
      return counter_columns(step == Step::counters ? CounterWidth::wide : CounterWidth::narrow);
    default:
      return system_columns();
  }
}

void Agent::begin(Time now, bool silent) {
  began_ = now;
  survey_ = published_ ? published_->survey : Survey{};
  with_routes_ = routes_setting_.value_or(silent);
  if (!with_routes_) {
    survey_.routes.reset();
    progress(Step::routes) = progress(Step::ipv4_routes) = {};
  }
  silent_steps_ = 0;
  fault_ = Fault::none;
  start_from(Step::system, now);
}

bool Agent::is_due(Step step) {
  const Progress& last = progress(step);
  const auto every = [&](Duration interval) {
    // A flaw gets one more try at once. One that lasts would cost its timeouts in every poll.
    if (last.flaws_in_a_row > 1) {
      interval = std::max(interval, settings_.table_interval);
    }
    return last.outdated || last.flaws_in_a_row == 1 || began_ + settings_.interval / 2 >= *last.tried + interval;
  };
  switch (step) {
    case Step::labels:
    case Step::stack:
    case Step::addresses:
    case Step::lldp:
      return every(settings_.table_interval);
    case Step::lag:
    case Step::lldp_system:
      return every(Duration::zero());
    case Step::routes:
      return with_routes_ && every(settings_.route_interval);
    case Step::ipv4_routes:
      return routes_without_ipv4_.has_value();
    case Step::narrow_counters:
      return progress(Step::counters).flaw.empty() && std::ranges::any_of(survey_.interfaces, [&](const auto& entry) {
               return entry.second.speed && !is_virtual(entry.second.type) && entry.second.up.value_or(true) &&
                      !counters_.contains(entry.first);
             });
    default:
      return true;
  }
}

void Agent::start_from(Step step, Time now) {
  walk_.reset();
  step_ = step;
  while (step_ != Step::end && !is_due(step_)) {
    if (step_ == Step::narrow_counters) {
      progress(step_) = {};
    }
    step_ = static_cast<Step>(static_cast<int>(step_) + 1);
  }
  if (step_ == Step::end) {
    return;
  }
  if (step_ == Step::labels) {
    batch_ = std::min(usual_batch, 2 * batch_);  // now and then: what made it small may have passed
  }
  const bool of_routes = step_ == Step::routes || step_ == Step::ipv4_routes;
  // Every interface has a row in the stack for its top and one for its bottom.
  const std::size_t rows = of_routes ? settings_.max_routes : settings_.max_rows * (step_ == Step::stack ? 3 : 1);
  const bool scalars = step_ == Step::system || step_ == Step::lldp_system || step_ == Step::uptime;
  walk_.emplace(columns_of(step_), WalkBounds{rows, now + settings_.walk_time, scalars}, batch_);
}

void Agent::take(const Reply& reply, Time now) {
  const bool silent = reply.fault == Fault::timeout || reply.fault == Fault::unreadable;
  const bool table_denied = reply.fault == Fault::denied;
  if (!depends_on_request(reply.fault) && (step_ == Step::system || !(silent || table_denied))) {
    fail(reply.fault, reply.detail);
    return;
  }
  walk_->take(reply, now);
  if (!walk_->done()) {
    return;
  }
  // The two tables of LLDP can hang alone, with their sub-agent. A third in a row means that the device is gone.
  silent_steps_ = walk_->answered() ? 0 : silent_steps_ + 1;
  if (!walk_->answered() && (silent_steps_ > 2 || step_ == Step::interfaces || step_ == Step::uptime)) {
    fail(Fault::timeout);
    return;
  }
  if (step_ != Step::system && step_ != Step::lldp_system && step_ != Step::uptime) {
    batch_ = walk_->batch();
  }
  Walked walked = std::move(*walk_).finish();
  absorb(walked, now);
  Progress& last = progress(step_);
  last = {.tried = began_,
          .read = walked.flaw.empty() ? now : last.read,
          .flaw = walked.flaw,
          .flaws_in_a_row = walked.flaw.empty() ? 0 : last.flaws_in_a_row + 1,
          .outdated = false};
  if (fault_ == Fault::none) {
    start_from(static_cast<Step>(static_cast<int>(step_) + 1), now);
  }
}

void Agent::absorb(Walked& walked, Time now) {
  // Part of a table is better than none, unless what is missing would change the meaning of the rest.
  const bool whole = walked.flaw.empty();
  const bool best_so_far = whole || !progress(step_).read;
  if (step_ == Step::system || step_ == Step::uptime) {
    absorb_system(walked, now);
  } else if (step_ == Step::interfaces) {
    absorb_interfaces(walked);
  } else if (step_ == Step::labels && best_so_far) {
    survey_.labels = read_labels(walked);
  } else if (step_ == Step::stack && whole) {
    survey_.stack = read_stack(walked);
  } else if (step_ == Step::lag && whole) {
    survey_.lag_ports = read_lag_ports(walked);
  } else if (step_ == Step::addresses && best_so_far) {
    survey_.addresses = read_addresses(walked);
  } else if (step_ == Step::lldp_system && best_so_far) {
    const LldpScalars scalars = read_lldp_scalars(walked);
    survey_.lldp_system = scalars.system;
    progress(Step::lldp).outdated |= std::exchange(lldp_stamp_, scalars.stamp) != scalars.stamp;
  } else if (step_ == Step::lldp && best_so_far) {
    survey_.lldp = read_lldp(walked);
  } else if (step_ == Step::routes || step_ == Step::ipv4_routes) {
    absorb_routes(walked);
  } else if (step_ == Step::counters || step_ == Step::narrow_counters) {
    counters_.merge(read_counters(walked, survey_));
  }
}

void Agent::absorb_system(const Walked& walked, Time now) {
  const SystemScalars system = read_system(walked);
  if (walked.flaw.empty()) {
    survey_.system_name = system.name;
    progress(Step::stack).outdated |= std::exchange(stack_stamp_, system.stack_stamp) != system.stack_stamp;
  }
  if (!system.uptime) {
    return;
  }
  // After a long silence the uptime can be higher than before and still show a restart, by being shorter than the gap.
  const Duration gap = now - uptime_read_;
  if (uptime_ && (*system.uptime < *uptime_ || (*system.uptime > *uptime_ && *system.uptime + 5s < gap))) {
    ++restarts_;
    indexes_in_doubt_ = true;
    for (Progress& table : progress_) {
      table.outdated = true;
    }
    if (step_ == Step::uptime) {
      fail(Fault::restarted);
    }
  }
  uptime_ = system.uptime;
  uptime_read_ = now;
}

void Agent::absorb_interfaces(const Walked& walked) {
  auto interfaces = indexes_in_doubt_ ? read_interfaces(walked, {}) : read_interfaces(walked, survey_.interfaces);
  if (interfaces.empty()) {
    fail(walked.flaw.empty() ? Fault::no_interfaces : Fault::agent_error, walked.flaw);
    return;
  }
  indexes_in_doubt_ = false;
  if (were_renumbered(survey_.interfaces, interfaces)) {
    ++restarts_;
    survey_ = {.system_name = survey_.system_name};  // every other table speaks of the old indexes
    progress_.fill({});
  } else if (interfaces != survey_.interfaces) {
    for (const Step step : {Step::labels, Step::stack, Step::addresses, Step::lldp, Step::routes}) {
      progress(step).outdated |= progress(step).flaws_in_a_row < 2;
    }
  }
  survey_.interfaces = std::move(interfaces);
}

void Agent::absorb_routes(Walked& walked) {
  std::vector<ForwardingRow> rows = std::exchange(routes_without_ipv4_, {}).value_or(std::vector<ForwardingRow>{});
  const auto found = read_routes(walked, step_ == Step::routes ? RouteMib::inet : RouteMib::ipv4);
  if (!found && walked.flaw.empty()) {
    walked.flaw = "a row has a malformed index";
  }
  if (!walked.flaw.empty()) {
    return;
  }
  rows.insert(rows.end(), found->begin(), found->end());
  if (step_ == Step::routes &&
      std::ranges::none_of(rows, [](const ForwardingRow& row) { return row.prefix.network.is_v4(); })) {
    routes_without_ipv4_ = std::move(rows);
    return;
  }
  if (step_ == Step::routes) {
    progress(Step::ipv4_routes) = {};
  }
  if (RouteTable table(std::move(rows)); !survey_.routes || *survey_.routes != table) {
    survey_.routes = std::make_shared<const RouteTable>(std::move(table));
  }
}

void Agent::fail(Fault fault, std::string detail) {
  fault_ = fault;
  fault_detail_ = std::move(detail);
  walk_.reset();
}

PollResult Agent::finish(Time now) {
  PollResult result;
  survey_.routes_every_port = routes_setting_.value_or(false);
  if (with_routes_ && !survey_.routes) {
    survey_.routes = std::make_shared<const RouteTable>(std::vector<ForwardingRow>{});
  }
  // What was read before a failure is kept, unless a restart puts it in doubt.
  if (!indexes_in_doubt_ && !survey_.interfaces.empty() && (!published_ || published_->survey != survey_)) {
    published_ = std::make_shared<const SurveyedDevice>(status_.device, status_.address, std::move(survey_));
  }
  status_.duration = now - began_;
  if (fault_ == Fault::none) {
    status_.succeeded = now;
    status_.fault.clear();
    status_.error.clear();
    for (auto& [index, reading] : counters_) {
      reading.device = status_.address;
      reading.epoch |= std::uint64_t{restarts_} << 33U | std::uint64_t{reading.narrow_octets} << 32U;
      result.counters.push_back(reading);
    }
  } else {
    status_.fault = snmp::name_of(fault_);
    status_.error = fmt::format("{}{}{}", explain(fault_), fault_detail_.empty() ? "" : ": ", fault_detail_);
  }
  result.status = status_;
  for (auto i = static_cast<std::size_t>(Step::interfaces); i < static_cast<std::size_t>(Step::uptime); ++i) {
    if (progress_[i].tried) {
      result.status.tables.push_back(
          {std::string(name_of(static_cast<Step>(i))), progress_[i].read, progress_[i].flaw});
    }
  }
  result.device = published_;
  survey_ = {};
  counters_.clear();
  routes_without_ipv4_.reset();
  return result;
}

}  // namespace bottleneck::snmp
