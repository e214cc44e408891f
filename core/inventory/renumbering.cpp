#include "core/inventory/renumbering.hpp"

namespace bottleneck {

Renumbering find_renumbering(const std::map<IfIndex, InterfaceFacts>& before,
                             const std::map<IfIndex, InterfaceFacts>& now) {
  std::map<std::string_view, IfIndex> indexes;
  for (const auto& [index, facts] : now) {
    indexes.emplace(facts.name, index);
  }
  Renumbering renumbering;
  for (const auto& [old, facts] : before) {
    const auto same = indexes.find(facts.name);
    if (same == indexes.end() || same->second == old || facts.name.empty()) {
      continue;
    }
    if (now.contains(old)) {
      renumbering.reused.insert(old);
    } else {
      renumbering.moved[old] = same->second;
    }
    if (before.contains(same->second)) {
      renumbering.reused.insert(same->second);
    }
  }
  return renumbering;
}

}  // namespace bottleneck
