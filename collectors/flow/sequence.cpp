#include "collectors/flow/sequence.hpp"

#include <algorithm>

namespace bottleneck {
namespace {

constexpr Duration loss_memory = 120s;
/// What fades for ever ends among the denormal numbers, which some processors take a hundred times as long for.
constexpr double negligible_loss = 1e-100;
constexpr Duration reorder_time = 2s;
constexpr double reorder_datagrams = 64;
/// This many datagrams in a row behind the newest are no stragglers: the exporter has restarted.
constexpr std::uint32_t most_stragglers = 8;
/// A gap is a restart if it is this many times what the exporter sends in the time.
constexpr double surge_factor = 20;
constexpr double highest_loss_scale = 100;
constexpr std::int32_t perfect_fit = 1 << 24;

/// Close to exp(-elapsed / memory), and cheaper.
double fading(Duration elapsed, Duration memory) {
  return to_seconds(memory) / (to_seconds(memory) + to_seconds(elapsed));
}

}  // namespace

SequenceWatch::SequenceWatch(Numbering standard, Time now) : last_{now}, numbering_(standard) {}

SequenceWatch::Verdict SequenceWatch::see(const Arrival& arrival, Duration payback) {
  const bool first = recent_received_ == 0;
  if (first) {
    last_ = arrival;
  }
  const Duration silence = std::max(arrival.time - last_.time, Duration{});
  if (const double records = arrival.records.value_or(0); records != records_per_datagram_ && records > 0) {
    records_per_datagram_ += (records - records_per_datagram_) * (records_per_datagram_ > 0 ? 0.125 : 1);
  }
  Verdict verdict{.lost = first ? 0 : count_lost(arrival, silence)};
  // A slow stream is often silent for long; only a gap of many datagrams is an outage.
  verdict.resumed = silence > payback && verdict.lost > most_stragglers;
  const double lost = verdict.resumed ? 0 : verdict.lost;

  // Datagrams that were received together have one time.
  if (silence > 0s) {
    const double kept = fading(silence, loss_memory);
    recent_received_ *= kept;
    recent_lost_ = recent_lost_ > negligible_loss ? recent_lost_ * kept : 0;
    pace_ *= fading(silence, payback);
  }
  recent_received_ += 1;
  recent_lost_ = std::max(0.0, recent_lost_ + lost);
  pace_ = std::max(1.0, pace_ + 1 + lost);
  debt_ = std::clamp(debt_ + lost, 0.0, highest_loss_scale * pace_);

  if (debt_ == 0) {
    return verdict;
  }
  // A few datagrams must not carry a long gap alone: their records would be far off.
  const double share = std::min(debt_ / std::max(pace_ * (1 - loss()), 4.0), highest_loss_scale);
  debt_ -= share;
  verdict.scale = 1 + share;
  return verdict;
}

double SequenceWatch::count_lost(const Arrival& arrival, Duration silence) {
  const std::int64_t advance = static_cast<std::int32_t>(arrival.sequence - last_.sequence);
  const bool counts_records = numbering_ == Numbering::earlier_records || numbering_ == Numbering::records_so_far;
  const double per_datagram = counts_records ? std::max(1.0, records_per_datagram_) : 1;
  if (silence > reorder_time) {
    awaited_ = 0;
  }
  if (advance < 0 && static_cast<double>(-advance) <= reorder_datagrams * per_datagram &&
      (awaited_ > 0 || ++behind_ < most_stragglers)) {
    last_.time = arrival.time;
    const double found = std::min(awaited_, counts_records ? arrival.records.value_or(0) / per_datagram : 1);
    awaited_ -= found;
    return -found;
  }

  const auto step = best_step(arrival, advance);
  // A return to where it jumped back from is a second counter, not a gap.
  const bool returned = abandoned_ && arrival.sequence - *abandoned_ <= reorder_datagrams * per_datagram;
  if (advance < 0 || returned) {
    abandoned_ = advance < 0 ? std::optional(last_.sequence) : std::nullopt;
  }
  last_ = arrival;
  behind_ = 0;
  if (!step || advance <= *step || returned) {
    return 0;
  }
  const double lost = static_cast<double>(advance - *step) / per_datagram;
  if (lost > reorder_datagrams + surge_factor * pace_ * (1 + to_seconds(silence) / to_seconds(reorder_time))) {
    return 0;
  }
  awaited_ = std::min(awaited_ + lost, reorder_datagrams);
  return lost;
}

std::optional<std::int64_t> SequenceWatch::best_step(const Arrival& arrival, std::int64_t advance) {
  const std::array<std::int64_t, 4> steps{
      1, last_.records.value_or(0), arrival.records.value_or(0),
      static_cast<std::int64_t>(arrival.exporter_datagrams - last_.exporter_datagrams)};
  if (last_.records && arrival.records) {
    // A numbering that has long been right, and is so again, needs no comparison with the others.
    const auto own = static_cast<std::size_t>(numbering_);
    if (steps[own] == advance && fit_[own] > perfect_fit - perfect_fit / 16) [[likely]] {
      return advance;
    }
    for (std::size_t i = 0; i < steps.size(); ++i) {
      fit_[i] += ((steps[i] == advance ? perfect_fit : 0) - fit_[i]) / 16;
    }
    const std::int32_t to_beat = std::max(perfect_fit / 2, 2 * fit_[own]);
    if (const auto* best = std::ranges::max_element(fit_); *best > to_beat) {
      numbering_ = static_cast<Numbering>(best - fit_.begin());
      // What looked like loss under the wrong numbering was none.
      debt_ = recent_lost_ = awaited_ = 0;
    }
    // Until the numbering has proved itself, a step that another one explains is no loss.
    if (!counts_up() && std::ranges::count(steps, advance) > 0) {
      return advance;
    }
  }
  const bool unknown = (numbering_ == Numbering::earlier_records && !last_.records) ||
                       (numbering_ == Numbering::records_so_far && !arrival.records);
  return unknown ? std::nullopt : std::optional(steps.at(static_cast<std::size_t>(numbering_)));
}

}  // namespace bottleneck
