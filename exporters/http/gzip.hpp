// The gzip content coding.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace bottleneck {

/// Whether an Accept-Encoding header names gzip, with a weight above zero.
bool accepts_gzip(std::string_view header);

std::string gzip(std::string_view text);

/// Nothing if the text would have more than `most_bytes`. Throws an Error if `packed` is damaged.
std::optional<std::string> gunzip(std::string_view packed, std::size_t most_bytes);

}  // namespace bottleneck
