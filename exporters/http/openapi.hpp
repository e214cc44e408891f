// The description of the API, built into the program from openapi.json.
#pragma once

#include <string_view>

namespace bottleneck {

std::string_view openapi_document();
/// The part of it that is in view.schemas.json.
std::string_view openapi_view_schemas();

}  // namespace bottleneck
