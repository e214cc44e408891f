#include "core/theory/gradient.hpp"

#include <cmath>
#include <limits>

#include "core/base/error.hpp"
#include "core/theory/ties.hpp"

namespace bottleneck {
namespace {

/// Drifts that differ by less than this, next to a unit step, move in parallel.
constexpr double parallel_drift = 1e-10;

/// Everything per unit of step in the chosen direction.
struct Drifts {
  IdVector<FlowId, double> flows;  ///< per unit of weight
  IdVector<LinkId, double> room;   ///< capacity gained and not taken up
  IdVector<LinkId, double> shares;
};

/// Carries a change of capacities down the gradient graph, knot by knot.
Drifts propagate(const Network& network, const Structure& structure, IdVector<LinkId, double> room) {
  constexpr double lowest = -std::numeric_limits<double>::infinity();
  Drifts drifts{IdVector<FlowId, double>(network.flows.size()), std::move(room),
                IdVector<LinkId, double>(network.links.size(), lowest)};
  const auto move_flows = [&](std::span<const FlowId> flows, double drift) {
    for (const FlowId flow : flows) {
      drifts.flows[flow] = drift;
      for (const LinkId link : network.paths[flow]) {
        drifts.room[link] -= drift * network.flows[flow].weight;
      }
    }
  };

  Ties ties(network, structure);
  std::vector<Room> rooms;
  for (const KnotId knot : structure.knots.ids()) {
    rooms.clear();
    for (const LinkId link : structure.knot_links[knot]) {
      if (std::abs(drifts.room[link]) > negligible_drift) {
        rooms.push_back({link, drifts.room[link]});
      }
    }
    if (rooms.empty()) {
      continue;
    }
    if (structure.knots[knot].tied) {
      for (const auto& [cohort, drift] : ties.settle(rooms)) {
        move_flows(ties.flows_of(cohort), drift);
      }
    } else {
      move_flows(structure.knot_flows[knot], rooms.front().amount / structure.knots[knot].weight);
    }
  }

  for (const FlowId flow : structure.knot_flows.items()) {
    for (const LinkId link : network.paths[flow]) {
      if (structure.holds(link, flow)) {
        drifts.shares[link] = std::max(drifts.shares[link], drifts.flows[flow]);
      }
    }
  }
  std::ranges::replace(drifts.shares, lowest, 0.0);
  return drifts;
}

/// Finds the first step at which two quantities that move in straight lines meet.
class Horizon {
 public:
  Horizon(const Structure& structure, const Drifts& drifts) : structure_(structure), drifts_(drifts) {}

  void watch(BitsPerSecond gap, double closing, LinkId link = {}) {
    if (closing > parallel_drift && std::max(gap, no_traffic) / closing < first_) {
      first_ = std::max(gap, no_traffic) / closing;
      first_link_ = link;
    }
  }

  /// A flow is caught by a link that stays full when their shares meet.
  void watch_path(std::span<const LinkId> path, BitsPerSecond share, double drift) {
    for (const LinkId link : path) {
      if (structure_.links[link].knot && drifts_.room[link] <= parallel_drift) {
        watch(structure_.fair_share(link) - share, drift - drifts_.shares[link], link);
      }
    }
  }

  void watch_network(const Network& network) {
    for (const LinkId link : network.links.ids()) {
      if (!structure_.links[link].knot) {
        watch(structure_.links[link].spare, -drifts_.room[link], link);
      }
    }
    for (const FlowId id : network.flows.ids()) {
      const Flow& flow = network.flows[id];
      const BitsPerSecond rate = structure_.flows[id].rate;
      watch(flow.demand - rate, drifts_.flows[id] * flow.weight);
      watch(rate, -drifts_.flows[id] * flow.weight);
      watch_path(network.paths[id], rate / flow.weight, drifts_.flows[id]);
    }
  }

  BitsPerSecond first() const { return first_; }
  LinkId first_link() const { return first_link_; }

 private:
  const Structure& structure_;
  const Drifts& drifts_;
  BitsPerSecond first_ = BitsPerSecond::unlimited();
  LinkId first_link_;
};

Gradient to_gradient(const Network& network, const Drifts& drifts, Direction direction, const Horizon& horizon) {
  const auto derivative = [&](double drift) { return without_rounding(drift * sign_of(direction)); };
  Gradient gradient{.holds_for = horizon.first(), .next_bottleneck = horizon.first_link()};
  for (const FlowId flow : network.flows.ids()) {
    gradient.flows.add(derivative(drifts.flows[flow] * network.flows[flow].weight));
    gradient.throughput += gradient.flows.back();
  }
  gradient.throughput = without_rounding(gradient.throughput);
  for (const double drift : drifts.shares) {
    gradient.links.add(derivative(drift));
  }
  return gradient;
}

}  // namespace

Gradient gradient_by_links(const Network& network, const Structure& structure, std::span<const LinkId> links,
                           Direction direction) {
  IdVector<LinkId, double> room(network.links.size());
  BitsPerSecond swamped_for = BitsPerSecond::unlimited();
  for (const LinkId id : links) {
    const Link& link = network.links[id];
    if (link.background <= link.capacity) {
      room[id] = sign_of(direction);
    } else if (direction == Direction::up) {
      swamped_for = std::min(swamped_for, link.background - link.capacity);  // the background takes it all
    }
  }
  const Drifts drifts = propagate(network, structure, std::move(room));
  Horizon horizon(structure, drifts);
  horizon.watch_network(network);
  horizon.watch(swamped_for, 1);
  return to_gradient(network, drifts, direction, horizon);
}

Gradient gradient_by_flows(const Network& network, const Structure& structure, std::span<const FlowId> flows,
                           Direction direction) {
  // Pinned flows are background load. The other rates stay, but the structure may not: a link that held only a
  // pinned flow is now tied with whatever holds its next fastest flow.
  const double sign = sign_of(direction);
  Network rest = network;
  IdVector<LinkId, double> room(network.links.size());
  for (const FlowId flow : flows) {
    rest.flows[flow].demand = no_traffic;
    for (const LinkId id : network.paths[flow]) {
      Link& link = rest.links[id];
      link.background += structure.flows[flow].rate;
      room[id] -= sign;
      if (direction == Direction::up && link.usable() <= link.capacity * tie_tolerance) {
        throw Error("the flow cannot go up: it already takes all of a link");
      }
    }
  }
  const Structure settled = solve(rest);
  const Drifts drifts = propagate(rest, settled, std::move(room));

  Horizon horizon(settled, drifts);
  horizon.watch_network(rest);
  if (direction == Direction::down) {
    for (const FlowId flow : flows) {
      const double weight = network.flows[flow].weight;
      horizon.watch(structure.flows[flow].rate, 1);
      horizon.watch_path(network.paths[flow], structure.flows[flow].rate / weight, -1 / weight);
    }
  }
  Gradient gradient = to_gradient(rest, drifts, direction, horizon);
  for (const FlowId flow : flows) {
    gradient.throughput = without_rounding(gradient.throughput + 1 - std::exchange(gradient.flows[flow], 1));
  }
  return gradient;
}

}  // namespace bottleneck
