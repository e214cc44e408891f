#include "core/traffic/counter_lag.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace bottleneck {
namespace {

constexpr int polls_to_catch_up = 2;
/// Flows that never rest are overruled all the same after so many polls that disagree.
constexpr int most_polls_in_dispute = 4;
/// As a share of the capacity.
constexpr double least_move = 0.1;
/// Agents refresh their counters every few seconds, which moves a mean over 30 s by a tenth.
constexpr double polls_agree_within = 0.15;
constexpr double lag_deviations = 3;
/// An idle link proves nothing about its flows, and flows that vanish may be a fault of the export.
constexpr double idle_below = 0.01;
constexpr double vanished_below = 0.1;

}  // namespace

bool CounterLag::lags(const std::string& link, BitsPerSecond capacity, const WireTraffic& traffic,
                      const PolledLoad& counted) {
  const double noise = lag_deviations * std::sqrt(traffic.variance);
  const double gap = std::abs(traffic.load - counted.rate.value());
  const bool idle = std::max(traffic.load, counted.rate.value()) < idle_below * capacity.value();
  const bool agree = idle || gap <= polls_agree_within * counted.rate.value() + noise;

  State& state =
      states_.try_emplace(link, State{traffic.load, counted.polled, polls_to_catch_up, 0, agree}).first->second;
  if (std::exchange(state.polled, counted.polled) != counted.polled) {
    state.polls_since_move = std::min(state.polls_since_move + 1, polls_to_catch_up);
    state.polls_in_dispute = agree ? 0 : std::min(state.polls_in_dispute + 1, most_polls_in_dispute);
    // One dispute proves nothing: a poll can show the start of a change before any flow record does.
    if (state.polls_in_dispute >=
        (state.polls_since_move == polls_to_catch_up ? polls_to_catch_up : most_polls_in_dispute)) {
      state.flows_trusted = false;
    } else if (agree && !idle && state.polls_since_move == polls_to_catch_up) {
      state.flows_trusted = true;
    }
  }
  if (std::abs(traffic.load - state.anchor) > least_move * capacity.value() + noise) {
    state.anchor = traffic.load;
    state.polls_since_move = 0;
  }
  return state.flows_trusted && state.polls_since_move < polls_to_catch_up &&
         gap > least_move / 2 * capacity.value() + noise &&
         traffic.flow_rates + traffic.mice >= vanished_below * counted.rate.value();
}

void CounterLag::expire(Time before) {
  boost::unordered::erase_if(states_, [&](const auto& entry) { return entry.second.polled < before; });
}

}  // namespace bottleneck
