#include "exporters/dot/graph_dot.hpp"

#include <array>
#include <map>

#include <fmt/core.h>

#include "core/base/text.hpp"

namespace bottleneck {
namespace {

/// Names appear only inside labels, where Graphviz gives a meaning to quotes, backslashes and HTML entities.
std::string dot_label_text(std::string_view name) {
  constexpr std::size_t longest = 120;
  std::string text;
  for (const char c : printable(name.substr(0, longest))) {
    if (c == '"' || c == '\\') {
      text += '\\';
    }
    text += c;
    text += c == '&' ? "amp;" : "";
  }
  return name.size() > longest ? text + "..." : text;
}

struct DotLevel {
  std::string links;
  std::string flows;
};

std::string dot_rows(const std::map<std::uint32_t, DotLevel>& levels) {
  std::string rows;
  std::string ladder;  // an invisible chain through all rows, which keeps them in order
  for (const auto& [level, vertices] : levels) {
    rows += fmt::format("  {{ rank=same;\n    level{0} [shape=plaintext, style=\"\", label=\"Level {0}\"];\n{1}  }}\n",
                        level, vertices.links);
    rows += fmt::format("  {{ rank=same;\n    below{} [shape=point, style=invis];\n{}  }}\n", level, vertices.flows);
    ladder += fmt::format("{0}level{1} -> below{1}", ladder.empty() ? "  " : " -> ", level);
  }
  return ladder.empty() ? "" : rows + ladder + " [style=invis, weight=100];\n";
}

std::string dot_caption(const DrawnGraph& graph) {
  if (graph.links.empty()) {
    return "The network has no bottleneck.";
  }
  std::string caption =
      "A link points to the flows that it holds back. A flow points to the bottlenecks that it crosses.";
  if (graph.links_left_out + graph.flows_left_out > 0) {
    caption += fmt::format("\\nNot drawn: {} and {}.", count_of(graph.links_left_out, "bottleneck"),
                           count_of(graph.flows_left_out, "flow"));
  }
  return caption;
}

}  // namespace

std::string graph_dot(const NamedNetwork& named, const Structure& structure, const DrawnGraph& graph) {
  static constexpr std::array colours{"#f6b8b0", "#fad7a0", "#f7f0a8", "#bfe3b4", "#b3d9f2", "#d5c4ec"};
  std::map<std::uint32_t, DotLevel> levels;
  for (const LinkId link : graph.links) {
    levels[structure.level(link)].links +=
        fmt::format("    link{} [label=\"{}\\nfair share {}\"];\n", link.index(), dot_label_text(named.links[link].id),
                    format_rate(structure.fair_share(link)));
  }
  std::string edges;
  for (const Bundle& bundle : graph.bundles) {
    const std::uint32_t level = structure.level(bundle.first);
    const std::string name = dot_label_text(named.flows[bundle.first].id());
    levels[level].flows += fmt::format("    flow{} [shape=ellipse, fillcolor=\"{}\", label=\"{}\\n{}\"];\n",
                                       bundle.first.index(), colours[(level - 1) % colours.size()],
                                       bundle.flows == 1 ? name : fmt::format("{} and {} more", name, bundle.flows - 1),
                                       format_rate(bundle.rate) + (bundle.flows == 1 ? "" : " in all"));
    for (const LinkId link : bundle.held_by) {
      edges += fmt::format("  link{} -> flow{} [dir=both];\n", link.index(), bundle.first.index());
    }
    for (const LinkId link : bundle.crosses) {
      edges += fmt::format("  flow{} -> link{};\n", bundle.first.index(), link.index());
    }
  }
  return fmt::format(
      "digraph bottleneck_structure {{\n"
      "  graph [fontname=\"sans-serif\", label=\"{}\"];\n"
      "  node [fontname=\"sans-serif\", shape=box, style=filled, fillcolor=white];\n"
      "{}{}}}\n",
      dot_caption(graph), dot_rows(levels), edges);
}

}  // namespace bottleneck
