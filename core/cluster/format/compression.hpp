// Zstandard with the previous bulletin as its dictionary, so that what has not changed costs next to nothing.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace bottleneck {

/// `previous` may be empty.
std::string compress_after(std::string_view previous, std::string_view bytes);

/// Nothing if the result would have more than `most_bytes`. Throws an Error if the checksum fails, as it does after
/// another `previous`.
std::optional<std::string> expand_after(std::string_view previous, std::string_view frame, std::size_t most_bytes);

}  // namespace bottleneck
