// An SNMP agent in memory, with the faults of real ones.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>

#include "collectors/snmp/message.hpp"

namespace bottleneck::test {

/// "1.3.6.1".
snmp::Oid oid_of(std::string_view dotted);

class FakeAgent {
 public:
  void set(std::string_view name, std::uint32_t number);
  void set(std::string_view name, std::string text);
  void set_wide(std::string_view name, std::uint64_t number);
  void erase_under(std::string_view name);
  /// An Ethernet port that is up, with counters at zero.
  void add_port(std::uint32_t index, const std::string& name, std::uint32_t megabits);

  /// As RFC 3416 has it, but for `jumps`.
  snmp::Reply answer(const snmp::Request& request) const;

  /// What follows these names, instead of the next in order.
  std::map<snmp::Oid, snmp::Oid> jumps;

 private:
  std::map<snmp::Oid, snmp::Value> values_;
};

using Answer = std::function<snmp::Reply(const snmp::Request&)>;

}  // namespace bottleneck::test
