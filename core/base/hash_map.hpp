// The hash map and set for keys that come from input.
#pragma once

#include <functional>

#include <boost/unordered/unordered_flat_map.hpp>
#include <boost/unordered/unordered_flat_set.hpp>

#include "core/base/hash.hpp"

namespace bottleneck {

/// Flat: an insertion moves the values, so keep no reference across one.
template <class Key, class Value>
using HashMap = boost::unordered_flat_map<Key, Value, SeededHash, std::equal_to<>>;

template <class Key>
using HashSet = boost::unordered_flat_set<Key, SeededHash, std::equal_to<>>;

}  // namespace bottleneck
