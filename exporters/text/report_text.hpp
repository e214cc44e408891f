// Reports and gradients for people.
#pragma once

#include <string>

#include "core/report/report.hpp"

namespace bottleneck {

/// Tables for people stop here and say so; JSON has every row.
inline constexpr std::size_t most_table_rows = 40;

/// A line about the rows of a table that were left out, if there are any.
std::string rows_left_out(std::size_t total, std::string_view noun);

/// The whole report, with a key to its numbers.
std::string report_text(const Report& report);

/// The parts of it, for displays that repeat.
std::string summary_line(const Report& report);
std::string bottleneck_table(const Report& report);
std::string bottleneck_key();

}  // namespace bottleneck
