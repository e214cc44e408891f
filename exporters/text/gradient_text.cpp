#include "exporters/text/gradient_text.hpp"

#include <cmath>

#include "core/base/quantity.hpp"
#include "exporters/text/report_text.hpp"
#include "exporters/text/table.hpp"

namespace bottleneck {
namespace {

/// The largest moves first. `describe(key)` gives a row's name and present value.
template <class Key, class Describe>
std::string moves_table(Table table, std::string_view noun, const IdVector<Key, double>& values, double sign,
                        const Describe& describe) {
  std::vector<Key> moved;
  for (const Key key : values.ids()) {
    if (values[key] != 0) {
      moved.push_back(key);
    }
  }
  std::ranges::stable_sort(moved, {}, [&](Key key) { return -std::abs(values[key]); });
  for (const Key key : std::span(moved).first(std::min(most_table_rows, moved.size()))) {
    const auto [name, now] = describe(key);
    const double change = sign * values[key];
    table.add_row({name, format_rate(now), (change > 0 ? "+" : "") + format_number(change) + " Mbit/s"});
  }
  return table.empty() ? "" : '\n' + table.to_string() + rows_left_out(moved.size(), noun);
}

}  // namespace

std::string gradient_text(const NamedNetwork& named, const Structure& structure, const Gradient& gradient,
                          std::string_view subject, Direction direction) {
  const double sign = sign_of(direction);
  const double total = sign * gradient.throughput;
  std::string text = fmt::format(
      "For each Mbit/s that {} {}, total throughput {}.\n", printable(subject), sign > 0 ? "rises" : "falls",
      total == 0 ? "stays the same"
                 : fmt::format("{} by {} Mbit/s", total > 0 ? "rises" : "falls", format_number(std::abs(total))));
  text += gradient.holds_for == BitsPerSecond::unlimited()
              ? "That holds for a step of any size.\n"
              : fmt::format("That holds for {}; then the structure changes.\n", format_rate(gradient.holds_for));
  text += moves_table(Table({"Flow", ">Rate", ">Moves by"}), "flow", gradient.flows, sign,
                      [&](FlowId flow) { return std::pair(named.flows[flow].id(), structure.flows[flow].rate); });
  text += moves_table(Table({"Bottleneck", ">Fair share", ">Moves by"}), "link", gradient.links, sign,
                      [&](LinkId link) { return std::pair(named.links[link].id, structure.fair_share(link)); });
  return text;
}

}  // namespace bottleneck
