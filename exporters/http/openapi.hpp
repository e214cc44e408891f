// The description of the API, built into the program from openapi.json.
#pragma once

#include <string_view>

namespace bottleneck {

std::string_view openapi_document();

}  // namespace bottleneck
