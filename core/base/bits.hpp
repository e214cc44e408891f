// Small sets, kept as the bits of a word.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

namespace bottleneck {

/// Calls `visit(position)` for each bit that is set, from the lowest.
template <class Visit>
void for_each_bit(std::uint64_t bits, const Visit& visit) {
  for (; bits != 0; bits &= bits - 1) {
    visit(static_cast<std::size_t>(std::countr_zero(bits)));
  }
}

}  // namespace bottleneck
