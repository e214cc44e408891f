#include "core/base/hash.hpp"

#include <random>

namespace bottleneck {

const std::array<std::uint64_t, 2> hash_seed = [] {
  std::random_device entropy;
  std::uniform_int_distribution<std::uint64_t> any;
  return std::array{any(entropy), any(entropy)};
}();

}  // namespace bottleneck
