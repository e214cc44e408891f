#include "exporters/text/running_text.hpp"

#include <fmt/format.h>

#include "exporters/text/report_text.hpp"

namespace bottleneck {

std::string RunningText::news(const Report& report) {
  std::string text;
  std::map<std::string, std::uint32_t> levels;
  for (const LinkId link : report.structure.knot_links.items()) {
    levels.emplace(report.links[link].id, report.structure.level(link));
  }
  if (std::exchange(shown_, levels) != levels) {
    text = summary_line(report);
    if (!levels.empty()) {
      text += '\n' + bottleneck_table(report) + '\n';
      text += std::exchange(key_shown_, true) ? "" : bottleneck_key() + '\n';
    }
  }
  for (const Event& event : report.live->events) {
    text += fmt::format("{} UTC: {}\n", format_time(event.time), log_line(event));
  }
  return text;
}

}  // namespace bottleneck
