// Water-filling. A link's fair share only rises as flows stop, so the heap of links is corrected lazily:
// an entry is brought up to date when it reaches the top.
#include <cassert>
#include <cmath>
#include <limits>

#include <boost/sort/pdqsort/pdqsort.hpp>

#include "core/base/large_pages.hpp"
#include "core/theory/min_heap.hpp"
#include "core/theory/structure.hpp"

namespace bottleneck {
namespace {

/// Carries its own rounding error, so that a million small subtractions still leave a tie a tie.
class ExactSum {
 public:
  void add(double term) {
    const double sum = sum_ + term;
    const double taken = sum - sum_;
    error_ += (sum_ - (sum - taken)) + (term - taken);
    sum_ = sum;
  }
  double value() const { return sum_ + error_; }

 private:
  double sum_ = 0;
  double error_ = 0;
};

struct alignas(64) Filling {
  ExactSum room;          ///< capacity that stopped flows have left
  ExactSum other_weight;  ///< of the rising flows that are not single connections
  double tolerance = 0;
  double available = std::numeric_limits<double>::infinity();
  std::uint32_t rising = 0;
  std::uint32_t singles = 0;         ///< those of the rising flows whose weight is 1
  std::uint32_t upstream_level = 0;  ///< the highest among the stopped flows
  bool fills_now = false;

  double weight() const { return singles + other_weight.value(); }
  double share() const { return std::max(room.value(), 0.0) / weight(); }
  /// The least share that counts as filling the link.
  double least_share() const { return (room.value() - tolerance) / weight(); }
  double newcomer_share() const { return std::max(room.value(), 0.0) / (weight() + 1); }
};

class Solver {
 public:
  explicit Solver(const Network& network)
      : network_(network),
        crossings_(network.crossings()),
        filling_(network.links.size()),
        stopped_(network.flows.size()),
        plain_(network.flows.size(), true) {
    result_.links.resize(network.links.size());
    result_.knot_flows.reserve(network.links.size(), network.flows.size());
    note_weights_and_demands();
    queue_links();
  }

  Structure run() && {
    for (const auto& [share, flow] : demands_) {
      while (!stopped_[flow] && a_link_fills_by(share)) {
        fill_lowest_links();
      }
      if (!stopped_[flow]) {
        stopped_[flow] = true;
        stop_other(flow, {.rate = network_.flows[flow].demand, .at_demand = true}, share, 0);
      }
    }
    while (a_link_fills_by(std::numeric_limits<double>::infinity())) {
      fill_lowest_links();
    }
    for (const LinkId link : network_.links.ids()) {
      const Filling& filling = filling_[link];
      SolvedLink& solved = result_.links[link];
      solved.spare = solved.knot ? no_traffic : BitsPerSecond{filling.room.value()};
      solved.available = BitsPerSecond{std::isinf(filling.available) ? filling.room.value() : filling.available};
      solved.available = std::min(solved.available, network_.links[link].connection_limit);
    }
    crossings_ = {};
    list_results();
    return std::move(result_);
  }

 private:
  void note_weights_and_demands() {
    // Most flows are single connections, whose weight is their count.
    for (const LinkId link : network_.links.ids()) {
      filling_[link].rising = filling_[link].singles = static_cast<std::uint32_t>(crossings_[link].size());
    }
    for (const FlowId id : network_.flows.ids()) {
      const Flow& flow = network_.flows[id];
      assert(flow.weight > 0 && !(flow.greedy() && network_.paths[id].empty()));
      if (flow.weight != 1) {
        plain_[id] = false;
        result_.weighted = true;
        for (const LinkId link : network_.paths[id]) {
          filling_[link].other_weight.add(flow.weight);
          --filling_[link].singles;
        }
      }
      if (!flow.greedy()) {
        plain_[id] = false;
        demands_.emplace_back(flow.demand.value() / flow.weight, id);
      }
    }
    boost::sort::pdqsort_branchless(demands_.begin(), demands_.end(),
                                    [](const auto& a, const auto& b) { return a.first < b.first; });
  }

  void queue_links() {
    for (const LinkId link : network_.links.ids()) {
      Filling& filling = filling_[link];
      filling.room.add(network_.links[link].usable().value());
      filling.tolerance = tie_tolerance * network_.links[link].capacity.value();
      if (filling.rising > 0) {
        heap_.push(filling.least_share(), link);
      }
    }
  }

  /// If so, that link is at the top of the heap.
  bool a_link_fills_by(double share) {
    while (!heap_.empty() && heap_.top_key() <= share) {
      const Filling& filling = filling_[heap_.top()];
      if (filling.rising == 0) {
        heap_.pop();
      } else if (filling.least_share() > heap_.top_key()) {
        heap_.push(filling.least_share(), heap_.pop());
      } else {
        return true;
      }
    }
    return false;
  }

  void fill_lowest_links() {
    lowest_.clear();
    double share = std::numeric_limits<double>::infinity();
    do {
      lowest_.push_back(heap_.pop());
      filling_[lowest_.back()].fills_now = true;
      share = std::min(share, filling_[lowest_.back()].share());
    } while (a_link_fills_by(share));

    for (const LinkId link : lowest_) {
      if (filling_[link].fills_now) {
        gather_knot(link);
        tie_knot();
      }
    }
  }

  /// Finds the links that fill now and are joined to `first` by rising flows, and those flows.
  void gather_knot(LinkId first) {
    knot_links_.assign(1, first);
    knot_flows_.clear();
    filling_[first].fills_now = false;
    for (std::size_t next = 0; next < knot_links_.size(); ++next) {
      const std::size_t known = knot_flows_.size();
      take_rising_flows(knot_links_[next]);
      if (knot_links_.size() == lowest_.size()) {
        continue;
      }
      network_.paths.visit_scattered(std::span(knot_flows_).subspan(known), [&](FlowId flow) {
        for (const LinkId link : network_.paths[flow]) {
          if (std::exchange(filling_[link].fills_now, false)) {
            knot_links_.push_back(link);
          }
        }
      });
    }
  }

  void take_rising_flows(LinkId link) {
    const std::size_t known = knot_flows_.size();
    knot_flows_.resize(known + crossings_[link].size());
    // Which flows still rise is chance, so a branch would often be wrong.
    std::size_t end = known;
    for (const FlowId flow : crossings_[link]) {
      knot_flows_[end] = flow;
      end += stopped_[flow] ? 0 : 1;
    }
    knot_flows_.resize(end);
    for (const FlowId flow : std::span(knot_flows_).subspan(known)) {
      stopped_[flow] = true;
    }
  }

  void tie_knot() {
    const KnotId id{result_.knots.size()};
    Knot knot{.tied = knot_links_.size() > 1};
    double share = std::numeric_limits<double>::infinity();
    double doubt = share;
    for (const LinkId link : knot_links_) {
      const Filling& filling = filling_[link];
      share = std::min(share, filling.share());
      doubt = std::min(doubt, filling.tolerance / filling.weight());
      knot.level = std::max(knot.level, filling.upstream_level + 1);
      result_.links[link].knot = id;
    }
    knot.fair_share = BitsPerSecond{share};

    network_.paths.visit_scattered(knot_flows_, [&](FlowId held) {
      if (plain_[held]) {
        ++knot.weight;
        stop(held, 1, knot.fair_share, share, knot.level);
        return;
      }
      const Flow& flow = network_.flows[held];
      const bool at_demand = flow.demand.value() <= (share + doubt) * flow.weight;
      knot.tied = knot.tied || at_demand;
      knot.weight += flow.weight;
      stop_other(held, {std::min(flow.demand, knot.fair_share * flow.weight), id, at_demand}, share, knot.level);
    });
    result_.knots.add(knot);
    result_.knot_links.add(knot_links_);
    result_.knot_flows.add(knot_flows_);
  }

  void stop_other(FlowId flow, SolvedFlow solved, double share, std::uint32_t level) {
    others_.emplace_back(flow, solved);
    stop(flow, network_.flows[flow].weight, solved.rate, share, level);
  }

  void stop(FlowId flow, double weight, BitsPerSecond rate, double share, std::uint32_t level) {
    for (const LinkId link : network_.paths[flow]) {
      Filling& filling = filling_[link];
      // One more connection would rise with the others, until there is no room for it at their share.
      if (filling.room.value() <= share * (filling.weight() + 1) && std::isinf(filling.available)) {
        filling.available = filling.newcomer_share();
      }
      filling.room.add(-rate.value());
      if (weight == 1) {
        --filling.singles;
      } else {
        filling.other_weight.add(-weight);
      }
      filling.upstream_level = std::max(filling.upstream_level, level);
      --filling.rising;
    }
  }

  /// A plain flow belongs to the first knot on its path. Finding that again, flow by flow, is quicker than noting it
  /// at scattered places.
  void list_results() {
    IdVector<LinkId, KnotId> knots(result_.links.size());
    std::ranges::transform(result_.links, knots.begin(), &SolvedLink::knot);
    reserve_in_large_pages(result_.flows, network_.flows.size());
    for (const FlowId flow : network_.flows.ids()) {
      std::uint32_t first = KnotId{}.index();
      for (const LinkId link : network_.paths[flow]) {
        first = std::min(first, knots[link].index());
      }
      SolvedFlow& solved = result_.flows.emplace_back();
      solved.knot = KnotId{first};
      solved.rate = solved.knot ? result_.knots[solved.knot].fair_share : no_traffic;
    }
    for (const auto& [flow, solved] : others_) {
      result_.flows[flow] = solved;
    }
  }

  const Network& network_;
  IdLists<LinkId, FlowId> crossings_;
  IdVector<LinkId, Filling> filling_;
  IdVector<FlowId, bool> stopped_;
  IdVector<FlowId, bool> plain_;  ///< greedy and of weight 1; unlike the flows, this fits in the cache
  MinHeap<LinkId> heap_;
  std::vector<std::pair<double, FlowId>> demands_;  ///< per unit of weight, rising
  std::vector<LinkId> lowest_;
  std::vector<LinkId> knot_links_;
  std::vector<FlowId> knot_flows_;
  std::vector<std::pair<FlowId, SolvedFlow>> others_;  ///< that are not plain, and have stopped
  Structure result_;
};

}  // namespace

[[gnu::flatten]] Structure solve(const Network& network) {
  return Solver(network).run();
}

}  // namespace bottleneck
