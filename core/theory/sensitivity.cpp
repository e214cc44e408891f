#include "core/theory/sensitivity.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/base/hash_map.hpp"
#include "core/base/large_pages.hpp"
#include "core/theory/shortcuts.hpp"

namespace bottleneck {
namespace {

constexpr double left_out = std::numeric_limits<double>::quiet_NaN();

/// Knots that wait for a visit. They leave in rising order, and only higher ones join meanwhile.
class KnotQueue {
 public:
  explicit KnotQueue(std::size_t knots) : words_(knots / 64 + 1), first_(words_.size()) {}

  void push(KnotId knot) {
    const std::size_t word = knot.index() / 64;
    words_[word] |= std::uint64_t{1} << (knot.index() % 64);
    first_ = std::min(first_, word);
    last_ = std::max(last_, word);
  }

  KnotId pop() {
    for (; first_ <= last_; ++first_) {
      if (std::uint64_t& word = words_[first_]; word != 0) {
        const KnotId knot{first_ * 64 + static_cast<std::size_t>(std::countr_zero(word))};
        word &= word - 1;
        return knot;
      }
    }
    first_ = words_.size();
    last_ = 0;
    return {};
  }

 private:
  std::vector<std::uint64_t> words_;
  std::size_t first_;
  std::size_t last_ = 0;
};

/// Flows of one weight that cross the same bottlenecks, and are held alike, have the same gradient. Where ties make
/// each cost a walk, that saves most of the work on a live network, where few links of a path are bottlenecks.
class Twins {
 public:
  Twins(const Network& network, const Structure& structure) : network_(network), structure_(structure) {}

  /// The flow itself, unless an earlier call had its like.
  FlowId first_like(FlowId flow) {
    list_crossed(flow, crossed_);
    const SolvedFlow& solved = structure_.flows[flow];
    const std::uint64_t kind = 2 * std::uint64_t{solved.knot.index()} + (solved.at_demand ? 1 : 0) +
                               std::bit_cast<std::uint64_t>(network_.flows[flow].weight);
    const std::uint64_t hash = hash_bytes(crossed_.data(), crossed_.size() * sizeof(LinkId)) + kind;
    const FlowId first = firsts_.try_emplace(hash, flow).first->second;
    if (first == flow) {
      return flow;
    }
    list_crossed(first, crossed_by_first_);
    const bool alike = structure_.flows[first].knot == solved.knot &&
                       structure_.flows[first].at_demand == solved.at_demand &&
                       network_.flows[first].weight == network_.flows[flow].weight && crossed_by_first_ == crossed_;
    return alike ? first : flow;
  }

 private:
  void list_crossed(FlowId flow, std::vector<LinkId>& bottlenecks) const {
    bottlenecks.clear();
    for (const LinkId link : network_.paths[flow]) {
      if (structure_.links[link].knot) {
        bottlenecks.push_back(link);
      }
    }
  }

  const Network& network_;
  const Structure& structure_;
  HashMap<std::uint64_t, FlowId> firsts_;
  std::vector<LinkId> crossed_;
  std::vector<LinkId> crossed_by_first_;
};

}  // namespace

class Sensitivity::Pass {
 public:
  Pass(const Network& network, const Structure& structure, std::span<const double> worth, std::uint64_t budget)
      : network_(network),
        structure_(structure),
        worth_(worth),
        budget_(budget),
        ties_(network, structure),
        shortcuts_(network, structure, ties_, budget / 2),
        link_value_(network.links.size()),
        cohort_value_(ties_.cohort_count()),
        room_(network.links.size()),
        rooms_of_knot_(structure.knots.size()),
        queue_(structure.knots.size()) {
    reverse_pass();
  }

  void aim_at(std::span<const double> worth) {
    worth_ = worth;
    std::ranges::fill(link_value_, 0.0);
    std::ranges::fill(cohort_value_, 0.0);
    reverse_pass();
  }

  double by_links(std::span<const LinkId> links, Direction direction) {
    const double sign = sign_of(direction);
    double change = 0;
    for (const LinkId link : links) {
      if (network_.links[link].background <= network_.links[link].capacity) {
        change += sign * link_value_[link];
        give_room(link, sign);
      }
    }
    return sign * (change + follow_ties());
  }

  double by_shaping(FlowId flow) {
    // The flows beside it take up what it frees. The knot's value counts on this flow rising with them, so
    // `shortfall` is how far it ends below that.
    const KnotId knot = structure_.flows[flow].knot;
    const double weight = network_.flows[flow].weight;
    double change = 0;
    double shortfall = 1;
    if (knot && structure_.knots[knot].tied) {
      freed_.clear();
      for (const LinkId link : network_.paths[flow]) {
        if (structure_.holds(link, flow)) {
          freed_.push_back({link, 1});
        }
      }
      if (over_budget()) {
        return left_out;
      }
      for (const auto& [cohort, drift] : ties_.settle(freed_, flow)) {
        change += move_cohort(cohort, drift);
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
        queue_room(link, shortfall);
      }
    }
    return shortfall * value - change - follow_ties();
  }

  const Network& network() const { return network_; }
  const Structure& structure() const { return structure_; }
  bool has_equal_worths() const { return worth_.empty(); }
  bool reaches_tie(FlowId flow) const {
    return std::ranges::any_of(network_.paths[flow], [&](LinkId link) { return shortcuts_.reaches_tie(link); });
  }

 private:
  double worth(FlowId flow) const { return worth_.empty() ? 1 : worth_[flow.index()]; }
  bool over_budget() const { return work_ + ties_.work() + shortcuts_.work() > budget_; }

  /// Values are derivatives of the objective while the flows of tied knots stand still. A flow's rate is worth
  /// itself, less what it takes from the links further down; a link's room goes to its flows by weight.
  void reverse_pass() {
    // Reading the weights in order costs less than fetching each one where it is needed.
    const bool unweighted = std::ranges::all_of(network_.flows, [](const Flow& flow) { return flow.weight == 1; });
    for (std::size_t index = structure_.knots.size(); index-- > 0;) {
      const KnotId knot{index};
      const bool tied = structure_.knots[knot].tied;
      double total = 0;
      network_.paths.visit_scattered(structure_.knot_flows[knot], [&](FlowId flow) {
        double value = worth(flow);
        for (const LinkId link : network_.paths[flow]) {
          value -= link_value_[link];  // still zero for this knot's own links
        }
        (tied ? cohort_value_[ties_.cohort_of(flow)] : total) +=
            unweighted ? value : value * network_.flows[flow].weight;
      });
      link_value_[structure_.knot_links[knot].front()] = total / structure_.knots[knot].weight;
    }
  }

  void give_room(LinkId link, double amount) {
    if (shortcuts_.reaches_tie(link)) {
      queue_room(link, amount);
    }
  }

  void queue_room(LinkId link, double amount) {
    if (room_[link] == 0) {
      const KnotId knot = structure_.links[link].knot;
      rooms_of_knot_[knot].push_back({link});
      queue_.push(knot);
      waiting_ = true;
    }
    room_[link] += amount;
  }

  void pass_on(std::span<const Room> edges, double factor) {
    work_ += 1 + edges.size();
    for (const auto& [link, amount] : edges) {
      give_room(link, amount * factor);
    }
  }

  double move_cohort(CohortId cohort, double drift) {
    pass_on(shortcuts_.from_cohort(cohort), drift);
    return drift * cohort_value_[cohort];
  }

  /// What the objective gains from the tied flows that the rooms given so far set in motion.
  double follow_ties() { return waiting_ ? follow_queued_rooms() : 0; }

  [[gnu::noinline, gnu::flatten]] double follow_queued_rooms() {
    const bool affordable = !over_budget();
    double change = affordable ? 0 : left_out;
    while (const KnotId knot = queue_.pop()) {
      std::vector<Room>& rooms = rooms_of_knot_[knot];
      for (Room& room : rooms) {
        room.amount = std::exchange(room_[room.link], 0);
      }
      if (affordable && structure_.knots[knot].tied) {
        for (const auto& [cohort, drift] : ties_.settle(rooms)) {
          change += move_cohort(cohort, drift);
        }
      } else if (affordable) {
        pass_on(shortcuts_.from_knot(knot), rooms.front().amount);
      }
      rooms.clear();
    }
    waiting_ = false;
    return change;
  }

  const Network& network_;
  const Structure& structure_;
  std::span<const double> worth_;
  std::uint64_t budget_;
  std::uint64_t work_ = 0;
  Ties ties_;
  Shortcuts shortcuts_;
  IdVector<LinkId, double> link_value_;      ///< per unit of room
  IdVector<CohortId, double> cohort_value_;  ///< per unit of drift

  IdVector<LinkId, double> room_;
  IdVector<KnotId, std::vector<Room>> rooms_of_knot_;
  KnotQueue queue_;
  bool waiting_ = false;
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
  return without_rounding(pass_->by_links(links, direction));
}

double Sensitivity::by_shaping(FlowId flow) {
  return without_rounding(pass_->by_shaping(flow));
}

[[gnu::flatten]] Sensitivities Sensitivity::all() {
  const Network& network = pass_->network();
  Sensitivities result;
  const auto keep = [&](auto& values, double value) {
    values.add(value);
    result.left_out += std::isnan(value) ? 1 : 0;
  };
  // Links come first, so that a tight budget costs the less important numbers.
  for (const LinkId link : network.links.ids()) {
    keep(result.link_up, by_links({&link, 1}, Direction::up));
    keep(result.link_down, by_links({&link, 1}, Direction::down));
  }
  reserve_in_large_pages(result.flow_down, network.flows.size());
  Twins twins(network, pass_->structure());
  const bool worth_a_search = pass_->has_equal_worths() && std::ranges::any_of(pass_->structure().knots, &Knot::tied);
  for (const FlowId flow : network.flows.ids()) {
    const FlowId twin = worth_a_search && pass_->reaches_tie(flow) ? twins.first_like(flow) : flow;
    keep(result.flow_down, twin == flow ? by_shaping(flow) : result.flow_down[twin]);
  }
  return result;
}

}  // namespace bottleneck
