#include "daemon/live/service.hpp"

#include "daemon/live/routes.hpp"
#include "daemon/system/clock.hpp"

namespace bottleneck {

Service::Service(Settings settings)
    : settings_(std::move(settings)),
      workers_(settings_),
      analysis_(settings_),
      polling_(settings_),
      receiver_(settings_.collector, steady_now, [this](std::span<const Datagram> all) { workers_.offer(all); }),
      http_(settings_.http, daemon_routes(settings_, [this] { return latest(); })) {
  if (!settings_.state.directory.empty()) {
    keeper_.emplace(settings_.state, workers_, analysis_.model());
  }
  polling_.forget_unpolled(analysis_.model().inventory());
  make_report();
}

void Service::start(std::function<void(const Snapshot&)> on_report) {
  receiver_.start();
  http_.start();
  polling_.start();
  if (keeper_) {
    keeper_->start();
  }
  const Duration interval = settings_.model.interval;
  reporter_.emplace(interval, [this, interval, start = steady_now(), on_report = std::move(on_report)] {
    on_report(make_report());
    // A report that took too long costs the next one its turn.
    return interval - (steady_now() - start) % interval;
  });
}

void Service::stop() {
  receiver_.stop();
  if (keeper_) {
    keeper_->stop();
  }
}

Snapshot Service::latest() const {
  const std::scoped_lock lock(mutex_);
  return latest_;
}

Snapshot Service::make_report() {
  Tallies tallies = receiver_.tallies();
  tallies.state_failures = keeper_ ? keeper_->failures() : 0;
  polling_.feed(analysis_.model());
  Snapshot snapshot = analysis_.update(workers_.summarize(), tallies, clock_step());
  polling_.notice(*snapshot.status);
  if (keeper_) {
    keeper_->note(analysis_.model());
  }
  // The old report is large, and is freed outside the lock.
  const Snapshot old = [&] {
    const std::scoped_lock lock(mutex_);
    return std::exchange(latest_, snapshot);
  }();
  return snapshot;
}

}  // namespace bottleneck
