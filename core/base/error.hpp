// The exception for what a user can put right: its message is a whole sentence, printed as it is.
#pragma once

#include <stdexcept>
#include <utility>

#include <fmt/core.h>

namespace bottleneck {

class Error : public std::runtime_error {
 public:
  template <class... Args>
  explicit Error(fmt::format_string<Args...> sentence, Args&&... args)
      : std::runtime_error(fmt::format(sentence, std::forward<Args>(args)...)) {}
};

}  // namespace bottleneck
