// The names of edges and streams, which become parts of the broker's subjects and values of labels.
#pragma once

#include <string_view>

namespace bottleneck {

constexpr bool is_cluster_name(std::string_view name) {
  return !name.empty() && name.size() <= 64 &&
         name.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_") ==
             std::string_view::npos;
}

}  // namespace bottleneck
