#include "daemon/cli/progress.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>
#include <unistd.h>

#include "daemon/system/clock.hpp"

namespace bottleneck {

Progress::Progress(std::string title)
    : title_(std::move(title)), on_terminal_(isatty(STDERR_FILENO) != 0), first_draw_(steady_now() + 500ms) {}

void Progress::show(const std::function<std::optional<double>()>& done, const std::function<std::string()>& note) {
  constexpr int width = 30;
  if (!on_terminal_) {
    return;
  }
  const Time now = steady_now();
  if (now < first_draw_ || (visible_ && now < next_draw_)) {
    return;
  }
  next_draw_ = now + 100ms;
  visible_ = true;
  std::string bar;
  if (const auto share = done()) {
    const std::string filled(static_cast<std::size_t>(std::clamp(*share, 0.0, 1.0) * width), '#');
    bar = fmt::format(" [{:.<{}}] {:3.0f}%", filled, width, 100 * *share);
  }
  fmt::print(stderr, "\r{}{} {}\x1b[K", title_, bar, note());
}

void Progress::hide() {
  if (std::exchange(visible_, false)) {
    std::fputs("\r\x1b[K", stderr);
  }
}

}  // namespace bottleneck
