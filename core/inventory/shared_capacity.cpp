#include "core/inventory/shared_capacity.hpp"

#include <algorithm>
#include <vector>

namespace bottleneck {
namespace {

using FactsByIndex = std::map<IfIndex, InterfaceFacts>;

/// A relation to an interface that is unknown, or that has the same relation itself, says nothing usable.
void drop_dangling(FactsByIndex& interfaces, IfIndex InterfaceFacts::*relation) {
  std::vector<InterfaceFacts*> dangling;
  for (auto& [index, facts] : interfaces) {
    if (facts.*relation == IfIndex::unknown) {
      continue;
    }
    const auto other = interfaces.find(facts.*relation);
    if (other == interfaces.end() || other->second.parent != IfIndex::unknown ||
        other->second.*relation != IfIndex::unknown) {
      dangling.push_back(&facts);
    }
  }
  for (InterfaceFacts* facts : dangling) {
    facts->*relation = IfIndex::unknown;
  }
}

void sum_members(InterfaceFacts& bundle, std::vector<const InterfaceFacts*> members) {
  std::erase_if(members, [](const InterfaceFacts* member) { return !member->up.value_or(true); });
  if (members.empty()) {
    bundle.up = false;
  } else if (std::ranges::all_of(members, [](const InterfaceFacts* member) { return member->capacity.has_value(); })) {
    bundle.capacity = no_traffic;
    for (const InterfaceFacts* member : members) {
      *bundle.capacity += *member->capacity;
    }
  }
}

}  // namespace

void drop_false_bundles(FactsByIndex& interfaces) {
  std::map<IfIndex, BitsPerSecond> sums;
  for (const auto& [index, facts] : interfaces) {
    if (facts.bundle != IfIndex::unknown && facts.up.value_or(true)) {
      sums[facts.bundle] += facts.capacity.value_or(no_traffic);
    }
  }
  for (auto& [index, facts] : interfaces) {
    const auto bundle = interfaces.find(facts.bundle);
    if (bundle != interfaces.end() && bundle->second.capacity && bundle->second.capacity < sums[facts.bundle]) {
      facts.bundle = IfIndex::unknown;
    }
  }
}

void share_capacities(FactsByIndex& interfaces, const std::set<IfIndex>& declared) {
  for (auto& [index, facts] : interfaces) {
    // A declared capacity is a shaper's, and so a limit of its own.
    facts.parent = declared.contains(index) ? IfIndex::unknown : facts.parent;
    facts.bundle = facts.bundle == index || facts.parent != IfIndex::unknown ? IfIndex::unknown : facts.bundle;
  }
  drop_dangling(interfaces, &InterfaceFacts::parent);
  drop_dangling(interfaces, &InterfaceFacts::bundle);

  std::map<IfIndex, std::vector<const InterfaceFacts*>> members;
  for (const auto& [index, facts] : interfaces) {
    if (facts.bundle != IfIndex::unknown && !declared.contains(facts.bundle)) {
      members[facts.bundle].push_back(&facts);
    }
  }
  for (const auto& [bundle, ports] : members) {
    sum_members(interfaces.at(bundle), ports);
  }
  for (auto& [index, facts] : interfaces) {
    if (facts.parent != IfIndex::unknown) {
      facts.capacity = interfaces.at(facts.parent).capacity;
    }
  }
}

}  // namespace bottleneck
