// Parses untrusted JSON, with a limit on nesting and errors that give the line.
#pragma once

#include <string_view>

#include <boost/json/value.hpp>

namespace bottleneck {

/// Throws an Error, which calls the text `title`. Numbers are rounded correctly, so what we wrote reads back exactly.
boost::json::value parse_json(std::string_view text, std::string_view title);

}  // namespace bottleneck
