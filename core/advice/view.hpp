// As much of a report as one screen can show, whatever the size of the network.
#pragma once

#include <optional>
#include <variant>
#include <vector>

#include "core/advice/explain.hpp"
#include "core/advice/graph.hpp"
#include "core/advice/whatif.hpp"
#include "core/theory/gradient.hpp"

namespace bottleneck {

inline constexpr std::size_t most_drawn_vertices = 400;
inline constexpr std::size_t most_shown_links = 600;

/// The link or the traffic that someone is looking at.
struct Focus {
  std::variant<LinkExplanation, TrafficExplanation> explanation;
  std::optional<Gradient> up;    ///< by the capacity of a link
  std::optional<Gradient> down;  ///< the same, or by the rate of a single flow
};

struct View {
  std::vector<LinkId> links;  ///< sorted
  DrawnGraph graph;           ///< of the trial, if there is one
  std::vector<LinkId> lit;    ///< those of `links` that are in the focus or its region of influence
  std::optional<Focus> focus;
  std::optional<WhatIf> trial;  ///< the network with another capacity for the link in focus
};

Focus focus_on(LinkId link, const Report& report, Effort& effort);
/// `flows` are sorted.
Focus focus_on(const std::vector<FlowId>& flows, const Report& report, Effort& effort);

/// The flows that a view draws as one vertex with `flow`, when it merges them; sorted.
std::vector<FlowId> bundle_with(FlowId flow, const Report& report);

/// Shows the links that are drawn, and then the fullest. A trial needs a link in focus.
View make_view(const Report& report, std::optional<Focus> focus, std::optional<WhatIf> trial);

}  // namespace bottleneck
