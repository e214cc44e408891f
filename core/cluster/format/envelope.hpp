// One message on the broker: a compressed bulletin, or a part of one.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "core/base/time.hpp"

namespace bottleneck {

/// Rises only for a change that older readers must not ignore. New fields need none.
inline constexpr std::uint32_t cluster_format_version = 1;
/// An envelope is never longer than its part and this.
inline constexpr std::size_t envelope_overhead = 96;

struct Envelope {
  std::uint32_t version = 0;
  std::uint64_t run = 0;       ///< drawn at random when the edge starts
  std::uint64_t sequence = 0;  ///< of the bulletin in its run, from 1
  bool key = false;            ///< it can be read without the bulletin before it
  Duration waited{};           ///< since the bulletin was made; this ties the edge's clock to the broker's
  std::uint64_t size = 0;      ///< of all parts
  std::uint64_t offset = 0;
  std::string_view part;
};

std::string encode_envelope(const Envelope& envelope);

/// The result points into `message`. Of a later version, it has only that. Throws an Error if the message is damaged.
Envelope decode_envelope(std::string_view message);

}  // namespace bottleneck
