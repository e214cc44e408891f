// Hashing with a seed that senders cannot know.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string_view>
#include <type_traits>

namespace bottleneck {

/// Drawn at random once per process. No result may depend on the order of a hash table.
extern const std::array<std::uint64_t, 2> hash_seed;

/// The two halves of the 128-bit product, folded together.
inline std::uint64_t fold_multiply(std::uint64_t a, std::uint64_t b) {
  __extension__ using Wide = unsigned __int128;
  const Wide product = static_cast<Wide>(a) * b;
  return static_cast<std::uint64_t>(product) ^ static_cast<std::uint64_t>(product >> 64U);
}

[[gnu::always_inline]] inline std::uint64_t hash_bytes(const void* data, std::size_t size) {
  constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15;
  const auto* bytes = static_cast<const unsigned char*>(data);
  std::uint64_t state = hash_seed[1] + size;
  const auto absorb = [&](std::size_t count) {
    std::array<std::uint64_t, 2> words{};
    std::memcpy(words.data(), bytes, count);
    state = fold_multiply(words[0] ^ hash_seed[0], words[1] ^ state);
  };
  for (; size >= 16; size -= 16, bytes += 16) {
    absorb(16);
  }
  if (size > 0) {
    absorb(size);
  }
  return fold_multiply(state, golden_ratio);
}

/// Hashes text, and keys whose every byte is part of their value.
struct SeededHash {
  using is_avalanching = void;  // tells Boost not to mix again
  using is_transparent = void;

  std::size_t operator()(std::string_view text) const { return hash_bytes(text.data(), text.size()); }

  template <class Key>
    requires(std::has_unique_object_representations_v<Key> && !std::is_convertible_v<Key, std::string_view>)
  std::size_t operator()(const Key& key) const {
    return hash_bytes(&key, sizeof key);
  }
};

}  // namespace bottleneck
