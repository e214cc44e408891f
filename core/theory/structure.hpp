// The bottleneck structure: max-min fair rates, what holds each flow, and at which level.
#pragma once

#include <cstdint>
#include <vector>

#include "core/theory/network.hpp"

namespace bottleneck {

/// Rounding must not decide a tie: a link this close to full, as a share of its capacity, is full.
inline constexpr double tie_tolerance = 1e-11;

/// A knot is a set of bottlenecks joined by flows that they hold in common, with all the flows that they hold.
/// Most have a single link. Knots are numbered by rising fair share, so influence runs from lower to higher ids.
using KnotId = Id<struct KnotTag>;

struct Knot {
  BitsPerSecond fair_share;  ///< per unit of weight
  double weight = 0;         ///< of its flows
  std::uint32_t level = 0;
  bool tied = false;  ///< some flow here is held twice: by two links, or by a link and its own demand
};

struct SolvedLink {
  KnotId knot;              ///< none unless the link is a bottleneck
  BitsPerSecond available;  ///< what one more connection on this link alone would get
  BitsPerSecond spare;      ///< usable capacity that no flow takes
};

struct SolvedFlow {
  BitsPerSecond rate;
  KnotId knot;  ///< none if only its demand holds it
  bool at_demand = false;
};

/// The gradient graph is implicit: a flow points to each link of its path, and a link to each flow it `holds`.
struct Structure {
  IdVector<LinkId, SolvedLink> links;
  IdVector<FlowId, SolvedFlow> flows;
  IdVector<KnotId, Knot> knots;
  IdLists<KnotId, LinkId> knot_links;
  IdLists<KnotId, FlowId> knot_flows;
  bool weighted = false;  ///< some flow has a weight other than 1

  /// Whether `link`, which must be on the path of `flow`, is one of its bottlenecks.
  bool holds(LinkId link, FlowId flow) const { return links[link].knot && links[link].knot == flows[flow].knot; }
  /// Calls `visit(link)` for each link that holds `flow`, in the order of its path.
  template <class Visit>
  void each_holder(FlowId flow, const Network& network, const Visit& visit) const {
    for (const LinkId link : network.paths[flow]) {
      if (holds(link, flow)) {
        visit(link);
      }
    }
  }
  std::uint32_t level(LinkId link) const { return level(links[link].knot); }
  std::uint32_t level(FlowId flow) const { return level(flows[flow].knot); }
  std::uint32_t level(KnotId knot) const { return knot ? knots[knot].level : 0; }
  /// That of the network, most often without a read from far memory.
  double weight(FlowId flow, const Network& network) const { return weighted ? network.flows[flow].weight : 1; }
  /// Only for a bottleneck.
  BitsPerSecond fair_share(LinkId link) const { return knots[links[link].knot].fair_share; }

  /// The highest level.
  std::uint32_t depth() const;
  BitsPerSecond throughput() const;
};

/// Raises all flows together; each stops when it meets its demand or a link on its path fills.
Structure solve(const Network& network);

/// The links that hold `flow`, in the order of its path.
std::vector<LinkId> bottlenecks_of(FlowId flow, const Network& network, const Structure& structure);

}  // namespace bottleneck
