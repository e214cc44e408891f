#include "core/theory/sensitivity.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <ranges>

#include "core/base/hash_map.hpp"
#include "core/base/large_pages.hpp"
#include "core/theory/walks.hpp"

namespace bottleneck {
namespace {

constexpr double left_out = std::numeric_limits<double>::quiet_NaN();

/// Flows of one weight that cross the same bottlenecks, and are held alike, have the same gradient. Where ties make
/// each cost a walk, that saves most of the work on a live network, where few links of a path are bottlenecks.
class Twins {
 public:
  Twins(const Network& network, const Structure& structure) : network_(network), structure_(structure) {}

  /// The flow itself, unless an earlier call had its like. The flows must come knot by knot.
  FlowId first_like(FlowId flow) {
    const SolvedFlow& solved = structure_.flows[flow];
    constexpr std::size_t fits_cache = 200;
    if (std::exchange(knot_, solved.knot) != solved.knot && firsts_.size() > fits_cache) {
      firsts_ = HashMap<Kind, FlowId>(2 * fits_cache);
    }
    Kind kind{std::bit_cast<std::uint64_t>(structure_.weight(flow, network_)), solved.knot, solved.at_demand ? 1U : 0U};
    std::size_t count = 0;
    for (const LinkId link : network_.paths[flow]) {
      if (structure_.links[link].knot) {
        if (count == kind.crossed.size()) {
          return flow;
        }
        kind.crossed[count++] = link;
      }
    }
    return firsts_.try_emplace(kind, flow).first->second;
  }

 private:
  struct Kind {
    std::uint64_t weight_bits = 0;
    KnotId knot;
    std::uint32_t at_demand = 0;
    std::array<LinkId, 12> crossed;  ///< the bottlenecks on its path; a flow that has more is taken as one of a kind

    friend bool operator==(const Kind& a, const Kind& b) { return std::memcmp(&a, &b, sizeof a) == 0; }
  };

  const Network& network_;
  const Structure& structure_;
  KnotId knot_;
  HashMap<Kind, FlowId> firsts_;
};

}  // namespace

class Sensitivity::Pass {
 public:
  Pass(const Network& network, const Structure& structure, std::span<const double> worth, std::uint64_t budget)
      : network_(network),
        structure_(structure),
        worth_(worth),
        ties_(network, structure),
        shortcuts_(network, structure, ties_, budget / 2),
        walks_(structure, ties_, shortcuts_, budget),
        link_value_(network.links.size()) {
    reverse_pass();
  }

  void aim_at(std::span<const double> worth) {
    worth_ = worth;
    std::ranges::fill(link_value_, 0.0);
    reverse_pass();
  }

  /// This and the next may leave `result` incomplete until `finish`, so it must stay where it is.
  void by_links(std::span<const LinkId> links, Direction direction, double& result) {
    const double sign = sign_of(direction);
    double change = 0;
    for (const LinkId link : links) {
      if (network_.links[link].background <= network_.links[link].capacity) {
        change += sign * link_value_[link];
        give_room(link, sign);
      }
    }
    result = sign * change;
    add_walk(result, sign);
  }

  void by_shaping(FlowId flow, double& result) {
    // The flows beside it take up what it frees. The knot's value counts on this flow rising with them, so
    // `shortfall` is how far it ends below that.
    const KnotId knot = structure_.flows[flow].knot;
    const double weight = weight_of(flow);
    double change = 0;
    double shortfall = 1;
    if (knot && structure_.knots[knot].tied) {
      freed_.clear();
      structure_.each_holder(flow, network_, [&](LinkId link) { freed_.push_back({link, 1}); });
      if (walks_.over_budget()) {
        result = left_out;
        return;
      }
      for (const auto& [cohort, drift] : ties_.settle(freed_, flow)) {
        change += walks_.move_cohort(due_.size(), cohort, drift);
        shortfall += cohort == ties_.cohort_of(flow) ? drift * weight : 0;
      }
    } else if (knot && structure_.knot_flows[knot].size() > 1) {
      const LinkId link = structure_.knot_links[knot].front();
      shortfall = structure_.knots[knot].weight / (structure_.knots[knot].weight - weight);
      change = shortfall * link_value_[link];
      give_room(link, shortfall);
    }

    double value = worth(flow);
    for (const LinkId link : network_.paths[flow]) {
      // A product, as a branch would be wrong once for each flow.
      const bool elsewhere = structure_.links[link].knot != knot;
      value -= static_cast<double>(elsewhere) * link_value_[link];
      if (shortcuts_.reaches_tie(link) && elsewhere) {
        walks_.give_room(due_.size(), link, shortfall);
      }
    }
    result = shortfall * value - change;
    add_walk(result, -1);
  }

  /// For flows that reach a tie.
  [[gnu::noinline, gnu::flatten]] void by_shaping(std::span<const FlowId> flows, IdVector<FlowId, double>& results) {
    // Flows of one knot take much the same way, so they walk together. The fastest go first, as the budget may end.
    const std::size_t knots = structure_.knots.size();
    const auto in_order = IdLists<KnotId, FlowId>::grouped(knots + 1, [&](const auto& emit) {
      for (const FlowId flow : flows) {
        const KnotId knot = structure_.flows[flow].knot;
        emit(KnotId{knot ? knots - 1 - knot.index() : knots}, flow);
      }
    });
    Twins twins(network_, structure_);
    std::vector<std::pair<FlowId, FlowId>> copies;
    const auto shape_or_copy = [&](FlowId flow) {
      if (const FlowId twin = worth_.empty() ? twins.first_like(flow) : flow; twin == flow) {
        by_shaping(flow, results[flow]);
      } else {
        copies.emplace_back(flow, twin);
      }
    };
    network_.paths.visit_scattered(in_order.items(), shape_or_copy, structure_.flows);
    finish();
    for (const auto& [flow, twin] : copies) {
      results[flow] = results[twin];
    }
  }

  /// Comes before the first gradient.
  void walk_abreast(std::size_t width) { walks_.widen_to(width); }

  void finish() {
    if (due_.empty()) {
      return;
    }
    const ByWalk worths = walks_.finish();
    for (std::size_t walk = 0; walk < due_.size(); ++walk) {
      *due_[walk].result = without_rounding(*due_[walk].result + due_[walk].sign * worths[walk]);
    }
    due_.clear();
  }

  const Network& network() const { return network_; }
  const Structure& structure() const { return structure_; }
  bool reaches_tie(FlowId flow) const {
    return std::ranges::any_of(network_.paths[flow], [&](LinkId link) { return shortcuts_.reaches_tie(link); });
  }

 private:
  /// A result that waits for its walk.
  struct Due {
    double* result;
    double sign;
  };

  double weight_of(FlowId flow) const { return structure_.weight(flow, network_); }
  double worth(FlowId flow) const { return worth_.empty() ? 1 : worth_[flow.index()]; }

  /// Values are derivatives of the objective while the flows of tied knots stand still. A flow's rate is worth
  /// itself, less what it takes from the links further down; a link's room goes to its flows by weight.
  [[gnu::flatten, gnu::noinline]] void reverse_pass() {
    IdVector<CohortId, double> cohort_value(ties_.cohort_count());
    // One run over the flows of all knots, as many have too few to fetch ahead by themselves.
    KnotId knot{structure_.knots.size()};
    std::size_t left = 0;
    double total = 0;
    network_.paths.visit_scattered(std::views::reverse(structure_.knot_flows.items()), [&](FlowId flow) {
      if (left == 0) {
        knot = KnotId{knot.index() - 1};
        left = structure_.knot_flows[knot].size();
      }
      double value = worth(flow);
      for (const LinkId link : network_.paths[flow]) {
        value -= link_value_[link];  // still zero for this knot's own links
      }
      (structure_.knots[knot].tied ? cohort_value[ties_.cohort_of(flow)] : total) += value * weight_of(flow);
      if (--left == 0) {
        link_value_[structure_.knot_links[knot].front()] = std::exchange(total, 0) / structure_.knots[knot].weight;
      }
    });
    walks_.set_values(std::move(cohort_value));
  }

  void give_room(LinkId link, double amount) {
    if (shortcuts_.reaches_tie(link)) {
      walks_.give_room(due_.size(), link, amount);
    }
  }

  /// Books what the objective gains from the tied flows that the rooms given last set in motion.
  void add_walk(double& result, double sign) {
    if (!walks_.has_begun(due_.size())) {
      result = without_rounding(result);
      return;
    }
    due_.push_back({&result, sign});
    if (due_.size() == walks_.width()) {
      finish();
    }
  }

  const Network& network_;
  const Structure& structure_;
  std::span<const double> worth_;
  Ties ties_;
  Shortcuts shortcuts_;
  Walks walks_;
  IdVector<LinkId, double> link_value_;  ///< per unit of room
  std::vector<Due> due_;
  std::vector<Room> freed_;
};

Sensitivity::Sensitivity(const Network& network, const Structure& structure, std::span<const double> worth,
                         std::uint64_t budget)
    : pass_(std::make_unique<Pass>(network, structure, worth, budget)) {}

Sensitivity::~Sensitivity() = default;

void Sensitivity::aim_at(std::span<const double> worth) {
  pass_->aim_at(worth);
}

double Sensitivity::by_links(std::span<const LinkId> links, Direction direction) {
  pass_->walk_abreast(1);
  double result = 0;
  pass_->by_links(links, direction, result);
  pass_->finish();
  return result;
}

double Sensitivity::by_shaping(FlowId flow) {
  pass_->walk_abreast(1);
  double result = 0;
  pass_->by_shaping(flow, result);
  pass_->finish();
  return result;
}

[[gnu::flatten]] Sensitivities Sensitivity::all() {
  const Network& network = pass_->network();
  Sensitivities result;
  pass_->walk_abreast(most_walks);
  // Links come first, so that a tight budget costs the less important numbers.
  result.link_up.resize(network.links.size());
  result.link_down.resize(network.links.size());
  for (const LinkId link : pass_->structure().knot_links.items()) {
    pass_->by_links({&link, 1}, Direction::up, result.link_up[link]);
    pass_->by_links({&link, 1}, Direction::down, result.link_down[link]);
  }
  pass_->finish();

  reserve_in_large_pages(result.flow_down, network.flows.size());
  std::vector<FlowId> walking;
  const bool has_ties = std::ranges::any_of(pass_->structure().knots, &Knot::tied);
  for (const FlowId flow : network.flows.ids()) {
    double& gradient = result.flow_down.emplace_back();
    if (has_ties && pass_->reaches_tie(flow)) {
      walking.push_back(flow);
    } else {
      pass_->by_shaping(flow, gradient);
    }
  }
  pass_->by_shaping(walking, result.flow_down);
  const auto count = [](const auto& all) { return std::ranges::count_if(all, [](double x) { return std::isnan(x); }); };
  result.left_out = count(result.link_up) + count(result.link_down) + count(result.flow_down);
  return result;
}

}  // namespace bottleneck
