// The columns that are read, and what their rows mean. A row with a malformed index is passed over.
#pragma once

#include <initializer_list>
#include <map>
#include <optional>
#include <vector>

#include "collectors/snmp/walk.hpp"
#include "core/inventory/route_table.hpp"
#include "core/inventory/survey.hpp"

namespace bottleneck::snmp {

/// Columns that are walked together. Each reader below takes a walk of the list declared before it.
using Columns = std::vector<Oid>;

inline Columns columns_under(const Oid& entry, std::initializer_list<std::uint32_t> numbers, Columns columns = {}) {
  for (const std::uint32_t number : numbers) {
    columns.push_back(entry);
    columns.back().push_back(number);
  }
  return columns;
}

struct SystemScalars {
  std::optional<Duration> uptime;
  std::string name;
  std::uint64_t stack_stamp = 0;
};
Columns system_columns();
SystemScalars read_system(const Walked& walked);

/// What a flawed walk leaves open is taken from `before`, or else left out.
Columns interface_columns();
std::map<IfIndex, SurveyedInterface> read_interfaces(const Walked& walked,
                                                     const std::map<IfIndex, SurveyedInterface>& before);

Columns label_columns();
std::map<IfIndex, InterfaceLabels> read_labels(const Walked& walked);

Columns stack_columns();
std::set<std::pair<IfIndex, IfIndex>> read_stack(const Walked& walked);

Columns lag_columns();
std::map<IfIndex, LagPort> read_lag_ports(const Walked& walked);

enum class CounterWidth : std::uint8_t { wide, narrow };
/// The device is left empty, and the epoch is ifCounterDiscontinuityTime.
Columns counter_columns(CounterWidth width);
std::map<IfIndex, CounterReading> read_counters(const Walked& walked, const Survey& survey);

struct LldpScalars {
  LldpSystem system;
  std::uint64_t stamp = 0;  ///< moves when the neighbours change
};
Columns lldp_scalar_columns();
LldpScalars read_lldp_scalars(const Walked& walked);

Columns lldp_columns();
LldpTables read_lldp(const Walked& walked);

Columns address_columns();
std::map<Address, IfIndex> read_addresses(const Walked& walked);

/// inetCidrRouteTable has both families; ipCidrRouteTable is the older one for IPv4.
enum class RouteMib : std::uint8_t { inet, ipv4 };
Columns route_columns(RouteMib mib);
/// Nothing if a row is malformed: without it, a shorter prefix would give a wrong answer.
std::optional<std::vector<ForwardingRow>> read_routes(const Walked& walked, RouteMib mib);

}  // namespace bottleneck::snmp
