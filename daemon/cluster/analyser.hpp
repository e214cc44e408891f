// The pipeline of an analyser: the stream in, snapshots out. Reports fall on whole intervals of the broker's clock and
// hold what was stored before them, so all analysers make the same ones.
#pragma once

#include <future>

#include "core/cluster/analyser/assembly.hpp"
#include "daemon/cluster/feed.hpp"
#include "daemon/live/analysis.hpp"
#include "daemon/live/pipeline.hpp"

namespace bottleneck {

class Analyser final : public Pipeline {
 public:
  Analyser(const Settings& settings, Publish publish);

  /// Waits a little for the catch-up, so that a quick restart never serves an empty report.
  void start() override;
  std::function<void()> prepare(const Reload& reload) override;

 private:
  bool advance();
  Time due_tick(const Feed::Delivery& delivery) const;
  void replay_or_report(Time tick, const Feed::Delivery& delivery);
  void go_live(const Feed::Delivery& delivery);
  Snapshot analyse(Time tick, Duration step);
  void publish_placeholder();
  Time tick_at(Time time) const { return time - time.time_since_epoch() % model_.interval; }

  const ModelSettings model_;
  const Duration catch_up_;
  Publish publish_;
  std::mutex turn_;  ///< a report or a reload
  Assembly assembly_;
  Analysis analysis_;
  Analysis placeholder_;  ///< of nothing, while the other's time lies in the past
  Time next_placeholder_;
  Time reported_;  ///< on the local clock
  Time last_tick_;
  Time next_replay_;
  Snapshot replayed_;
  bool live_ = false;
  std::promise<void> caught_up_;
  Feed feed_;
  std::optional<Repeater> reporter_;
};

}  // namespace bottleneck
