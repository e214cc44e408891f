// A progress line on standard error, if that is a terminal and the work takes a while.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "core/base/time.hpp"

namespace bottleneck {

class Progress {
 public:
  explicit Progress(std::string title);
  ~Progress() { hide(); }

  /// Cheap to call often: the share that is done and the note are asked for only when the line is drawn.
  void show(const std::function<std::optional<double>()>& done, const std::function<std::string()>& note);
  /// Call before writing anything else to the terminal.
  void hide();

 private:
  std::string title_;
  bool on_terminal_;
  bool visible_ = false;
  Time first_draw_;
  Time next_draw_;
};

}  // namespace bottleneck
