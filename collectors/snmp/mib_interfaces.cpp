// SNMPv2-MIB, IF-MIB and IEEE8023-LAG-MIB.
#include <limits>

#include "collectors/snmp/mibs.hpp"
#include "core/inventory/speed.hpp"

namespace bottleneck::snmp {
namespace {

Oid if_entry() {
  return {1, 3, 6, 1, 2, 1, 2, 2, 1};
}

Oid if_x_entry() {
  return {1, 3, 6, 1, 2, 1, 31, 1, 1, 1};
}

/// The rows of a table whose index is one ifIndex.
std::set<IfIndex> interface_rows(const Walked& walked) {
  std::set<IfIndex> rows;
  for (const Column& column : walked.columns) {
    for (const auto& [index, cell] : column.cells) {
      if (index.size() == 1 && index[0] != 0) {
        rows.insert(IfIndex{index[0]});
      }
    }
  }
  return rows;
}

std::optional<bool> is_up(std::optional<std::uint64_t> oper_status) {
  constexpr std::uint64_t up = 1;
  constexpr std::uint64_t unknown = 4;
  constexpr std::uint64_t last = 7;
  if (!oper_status || *oper_status < up || *oper_status == unknown || *oper_status > last) {
    return std::nullopt;
  }
  return oper_status == up;
}

/// `columns` are octets, then unicast, multicast and broadcast packets.
DirectionCounters read_direction(std::span<const Column> columns, const Oid& row, bool ethernet) {
  DirectionCounters counters{.octets = columns[0].number(row)};
  if (counters.octets == std::numeric_limits<std::uint64_t>::max()) {
    counters.octets.reset();
  }
  // A sum that lacks a term in only some polls would jump.
  if (ethernet && columns[1].number(row) && columns[2].settles(row) && columns[3].settles(row)) {
    counters.packets =
        *columns[1].number(row) + columns[2].number(row).value_or(0) + columns[3].number(row).value_or(0);
  }
  return counters;
}

}  // namespace

Columns system_columns() {
  return {{1, 3, 6, 1, 2, 1, 1, 3}, {1, 3, 6, 1, 2, 1, 1, 5}, {1, 3, 6, 1, 2, 1, 31, 1, 6}};
}

SystemScalars read_system(const Walked& walked) {
  const Oid scalar{0};
  SystemScalars system{.name = walked.columns[1].text(scalar),
                       .stack_stamp = walked.columns[2].number(scalar).value_or(0)};
  if (const auto ticks = walked.columns[0].number(scalar)) {
    system.uptime = static_cast<std::uint32_t>(*ticks) * 10ms;
  }
  return system;
}

Columns interface_columns() {
  return columns_under(if_x_entry(), {1, 15}, columns_under(if_entry(), {2, 3, 5, 8}));
}

std::map<IfIndex, SurveyedInterface> read_interfaces(const Walked& walked,
                                                     const std::map<IfIndex, SurveyedInterface>& before) {
  const Column& descr = walked.columns[0];
  const Column& type = walked.columns[1];
  const Column& speed = walked.columns[2];
  const Column& oper_status = walked.columns[3];
  const Column& name = walked.columns[4];
  const Column& high_speed = walked.columns[5];
  std::map<IfIndex, SurveyedInterface> interfaces;
  if (!walked.flaw.empty()) {
    interfaces = before;
  }
  for (const IfIndex index : interface_rows(walked)) {
    const Oid row{number_of(index)};
    const bool named = name.settles(row) && (!name.text(row).empty() || descr.settles(row));
    if (!named && !interfaces.contains(index)) {
      continue;  // under a makeshift name it would become another link later
    }
    SurveyedInterface& interface = interfaces[index];
    if (name.settles(row)) {
      interface.name = name.text(row);
    }
    if (descr.settles(row)) {
      interface.descr = descr.text(row);
    }
    if (type.settles(row)) {
      interface.type = static_cast<IfType>(type.number(row).value_or(0));
    }
    if (speed.settles(row) && high_speed.settles(row)) {
      interface.speed = choose_speed(speed.number(row).value_or(0), high_speed.number(row).value_or(0));
    }
    if (oper_status.settles(row)) {
      interface.up = is_up(oper_status.number(row));
    }
  }
  return interfaces;
}

Columns label_columns() {
  return columns_under(if_entry(), {6}, columns_under(if_x_entry(), {18}));
}

std::map<IfIndex, InterfaceLabels> read_labels(const Walked& walked) {
  std::map<IfIndex, InterfaceLabels> labels;
  for (const IfIndex index : interface_rows(walked)) {
    const Oid row{number_of(index)};
    labels[index] = {.alias = walked.columns[0].text(row), .mac = walked.columns[1].text(row)};
  }
  return labels;
}

Columns stack_columns() {
  return {{1, 3, 6, 1, 2, 1, 31, 1, 2, 1, 3}};
}

std::set<std::pair<IfIndex, IfIndex>> read_stack(const Walked& walked) {
  constexpr std::uint64_t active = 1;
  std::set<std::pair<IfIndex, IfIndex>> stack;
  for (const auto& [index, cell] : walked.columns[0].cells) {
    if (index.size() == 2 && index[0] != 0 && index[1] != 0 && index[0] != index[1] && cell.value.number == active) {
      stack.emplace(IfIndex{index[0]}, IfIndex{index[1]});
    }
  }
  return stack;
}

Columns lag_columns() {
  return columns_under({1, 2, 840, 10006, 300, 43, 1, 2, 1, 1}, {13, 21});
}

std::map<IfIndex, LagPort> read_lag_ports(const Walked& walked) {
  std::map<IfIndex, LagPort> ports;
  for (const IfIndex index : interface_rows(walked)) {
    const Oid row{number_of(index)};
    const std::string state = walked.columns[1].text(row);
    if (const std::uint64_t aggregator = walked.columns[0].number(row).value_or(0); aggregator != 0) {
      ports[index] = {static_cast<IfIndex>(aggregator), static_cast<std::uint8_t>(state.empty() ? '\0' : state[0])};
    }
  }
  return ports;
}

Columns counter_columns(CounterWidth width) {
  Columns columns;
  if (width == CounterWidth::wide) {
    columns = columns_under(if_x_entry(), {6, 7, 8, 9, 10, 11, 12, 13});
  } else {
    columns = columns_under(if_x_entry(), {2, 3}, columns_under(if_entry(), {10, 11}));
    columns = columns_under(if_x_entry(), {4, 5}, columns_under(if_entry(), {16, 17}, columns));
  }
  return columns_under(if_x_entry(), {19}, columns_under(if_entry(), {19}, columns));
}

std::map<IfIndex, CounterReading> read_counters(const Walked& walked, const Survey& survey) {
  const std::span<const Column> in = std::span(walked.columns).subspan(0, 4);
  const std::span<const Column> out = std::span(walked.columns).subspan(4, 4);
  const Column& out_discards = walked.columns[8];
  const Column& discontinuity = walked.columns[9];
  std::map<IfIndex, CounterReading> readings;
  for (const auto& [index, interface] : survey.interfaces) {
    const Oid row{number_of(index)};
    if (!out[0].number(row) || !discontinuity.settles(row)) {
      continue;
    }
    const Cell& octets = out[0].cells.at(row);
    const bool ethernet = is_ethernet(interface.type) || interface.type == IfType::lag;
    CounterReading& reading = readings[index];
    reading = {.index = index,
               .time = octets.time,
               .in = read_direction(in, row, ethernet),
               .out = read_direction(out, row, ethernet),
               .narrow_octets = octets.value.kind != Value::Kind::wide_number,
               .epoch = static_cast<std::uint32_t>(discontinuity.number(row).value_or(0))};
    reading.out.discards = out_discards.number(row);
  }
  return readings;
}

}  // namespace bottleneck::snmp
