// Every derivative of one objective: how a weighted sum of rates moves with each link and each flow.
#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <span>

#include "core/theory/gradient.hpp"

namespace bottleneck {

/// NaN marks a value that was left out because the budget ran out.
struct Sensitivities {
  IdVector<LinkId, double> link_up;
  IdVector<LinkId, double> link_down;
  IdVector<FlowId, double> flow_down;  ///< when the flow is shaped
  std::size_t left_out = 0;
};

/// One reverse pass gives every derivative that no tie can affect. For the others it leaves shortcuts from tie to
/// tie, so that only tied knots are ever visited again.
class Sensitivity {
 public:
  static constexpr std::uint64_t no_budget = std::numeric_limits<std::uint64_t>::max();

  /// The objective is the sum of worth times rate; with no `worth`, total throughput. The arguments must outlive
  /// this. `budget` bounds the steps spent on ties, which take a few nanoseconds each.
  Sensitivity(const Network& network, const Structure& structure, std::span<const double> worth = {},
              std::uint64_t budget = no_budget);
  ~Sensitivity();

  /// Changes the objective, and keeps what is known about the ties. The budget is not renewed.
  void aim_at(std::span<const double> worth);

  /// By the capacity of `links`, which move together and are all different.
  double by_links(std::span<const LinkId> links, Direction direction);
  double by_shaping(FlowId flow);
  Sensitivities all();

 private:
  class Pass;
  std::unique_ptr<Pass> pass_;
};

}  // namespace bottleneck
