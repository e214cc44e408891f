// The page at /, whose files are built into the program.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "exporters/http/message.hpp"

namespace bottleneck {

struct PageFile {
  std::string_view path;
  std::string_view content_type;
  std::string_view content;
};

std::span<const PageFile> page_files();

/// One route for each file.
std::vector<HttpRoute> page_routes();

}  // namespace bottleneck
