#include "tests/support/fake_agent.hpp"

#include <algorithm>
#include <charconv>

#include <fmt/core.h>

namespace bottleneck::test {

snmp::Oid oid_of(std::string_view dotted) {
  snmp::Oid oid;
  while (!dotted.empty()) {
    std::from_chars(dotted.data(), dotted.data() + dotted.size(), oid.emplace_back());
    dotted.remove_prefix(std::min(dotted.find('.'), dotted.size() - 1) + 1);
  }
  return oid;
}

void FakeAgent::set(std::string_view name, std::uint32_t number) {
  values_[oid_of(name)] = {snmp::Value::Kind::number, number};
}

void FakeAgent::set(std::string_view name, std::string text) {
  values_[oid_of(name)] = {snmp::Value::Kind::text, 0, std::move(text)};
}

void FakeAgent::set_wide(std::string_view name, std::uint64_t number) {
  values_[oid_of(name)] = {snmp::Value::Kind::wide_number, number};
}

void FakeAgent::erase_under(std::string_view name) {
  const snmp::Oid root = oid_of(name);
  std::erase_if(values_, [&](const auto& entry) { return std::ranges::mismatch(root, entry.first).in1 == root.end(); });
}

void FakeAgent::add_port(std::uint32_t index, const std::string& name, std::uint32_t megabits) {
  const auto old = [&](int column) { return fmt::format("1.3.6.1.2.1.2.2.1.{}.{}", column, index); };
  const auto extended = [&](int column) { return fmt::format("1.3.6.1.2.1.31.1.1.1.{}.{}", column, index); };
  set(old(2), name);
  set(old(3), 6);
  set(old(5), megabits > 4294 ? 0xffff'ffff : megabits * 1'000'000);
  set(old(8), 1);
  set(old(19), 0);
  set(extended(1), name);
  for (int column = 6; column <= 13; ++column) {
    set_wide(extended(column), 0);
  }
  set(extended(15), megabits);
  set(extended(18), "");
  set(extended(19), 0);
}

snmp::Reply FakeAgent::answer(const snmp::Request& request) const {
  snmp::Reply reply;
  std::vector<snmp::Oid> cursors = request.after;
  for (std::size_t round = 0; round < request.repetitions; ++round) {
    for (snmp::Oid& cursor : cursors) {
      const auto jump = jumps.find(cursor);
      const auto next = jump == jumps.end() ? values_.upper_bound(cursor) : values_.find(jump->second);
      if (next == values_.end()) {
        reply.bindings.push_back({cursor, {snmp::Value::Kind::end_of_view}});
      } else {
        cursor = next->first;
        reply.bindings.push_back({cursor, next->second});
      }
    }
  }
  return reply;
}

}  // namespace bottleneck::test
