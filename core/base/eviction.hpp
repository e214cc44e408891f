// Makes room in a full table. An eighth goes at once, so that a flood does not cost a search for each entry.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "core/base/time.hpp"

namespace bottleneck {

/// Leaves only the least eighth of `ages`.
template <class Age>
void keep_oldest_part(std::vector<Age>& ages) {
  const auto end = ages.begin() + static_cast<std::ptrdiff_t>((ages.size() + 7) / 8);
  std::nth_element(ages.begin(), end, ages.end());
  ages.erase(end, ages.end());
}

/// `last_use(value)` returns nothing for an entry that must stay. Returns the number of entries dropped.
template <class Map, class LastUse>
std::size_t evict_oldest(Map& map, const LastUse& last_use) {
  std::vector<std::pair<Time, typename Map::key_type>> ages;
  for (const auto& [key, value] : map) {
    if (const std::optional<Time> time = last_use(value)) {
      ages.emplace_back(*time, key);
    }
  }
  keep_oldest_part(ages);
  for (const auto& age : ages) {
    map.erase(age.second);
  }
  return ages.size();
}

}  // namespace bottleneck
