// A survey's interfaces as facts: distinct names, and which are sub-interfaces, bundles and members.
#pragma once

#include <span>
#include <vector>

#include "core/inventory/survey.hpp"

namespace bottleneck {

/// In order of index, without peers. A `parent` has no parent itself, and a `bundle` is neither a sub-interface nor a
/// member. A sub-interface has its parent's capacity, and a bundle the sum of its working members'.
std::vector<InterfaceFacts> interface_facts(const Survey& survey);

/// `interfaces` are in order of index. Null if there is none.
const InterfaceFacts* find_interface(std::span<const InterfaceFacts> interfaces, IfIndex index);

/// Whether LACP lets a port carry traffic. Agents disagree on the order of the bits, but these four are symmetric.
constexpr bool is_distributing(std::uint8_t actor_state) {
  constexpr unsigned aggregated_synchronised_collecting_distributing = 0x3c;
  return (~unsigned{actor_state} & aggregated_synchronised_collecting_distributing) == 0;
}

}  // namespace bottleneck
