// A number followed by a unit, as people type and read it.
#pragma once

#include <string>
#include <string_view>

#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace bottleneck {

struct Quantity {
  double number = 0;  ///< finite and not negative
  std::string unit;   ///< what follows the number, without spaces
};

/// Splits "2.5 Gbit/s" or "10_000". Throws an Error, which calls the text a `kind`, if it is wrong or ambiguous.
Quantity parse_quantity(std::string_view text, std::string_view kind);

/// Rounds to `digits` significant digits, but never inside the whole part, and drops trailing zeros.
std::string format_number(double number, int digits = 4);

/// 0.973 as "97%".
std::string format_percent(double ratio);

}  // namespace bottleneck
