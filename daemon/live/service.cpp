#include "daemon/live/service.hpp"

#include "config/reload.hpp"
#include "daemon/live/routes.hpp"
#include "daemon/system/clock.hpp"

namespace bottleneck {

Service::Service(const Settings& settings)
    : configuration_(Configuration{settings}),
      workers_(settings),
      analysis_(settings),
      polling_(std::make_unique<Polling>(settings)),
      receiver_(settings.collector, steady_now,
                [this](std::span<const Datagram> all, Pace pace) { workers_.offer(all, pace); }),
      http_(settings.http, daemon_routes(configuration_, [this] { return latest(); })) {
  if (!settings.state.directory.empty()) {
    keeper_.emplace(settings.state, workers_, analysis_.model());
  }
  polling_->forget_unpolled(analysis_.model());
  make_report();
}

void Service::start(std::function<void(const Snapshot&)> on_report) {
  receiver_.start();
  http_.start();
  polling_->start();
  if (keeper_) {
    keeper_->start();
  }
  const Duration interval = configuration()->settings.model.interval;
  reporter_.emplace(interval, [this, interval, start = steady_now(), on_report = std::move(on_report)] {
    on_report(make_report());
    // A report that took too long costs the next one its turn.
    return interval - (steady_now() - start) % interval;
  });
}

void Service::reload(const Settings& wanted) {
  const Reload reload = plan_reload(configuration()->settings, wanted);
  const Settings& settings = reload.settings;
  // These two can fail, so they go first.
  auto polling = reload.changes_polling ? std::make_unique<Polling>(settings) : nullptr;
  http_.reconfigure(settings.http);

  const std::scoped_lock turn(turn_);
  receiver_.allow(settings.collector.allow);
  workers_.reconfigure(settings);
  analysis_.reconfigure(settings);
  if (polling) {
    polling_ = std::move(polling);
    polling_->notice(*latest().status);  // or the first poll would drop the routes of silent devices
    polling_->start();
  }
  polling_->forget_unpolled(analysis_.model());
  if (reload.changes_network) {
    analysis_.model().watch().start_over(steady_now());
  }
  configuration_.set({settings, {.need_restart = reload.need_restart}});
}

void Service::note_failed_reload() {
  Configuration unchanged = *configuration();
  unchanged.last_reload.successful = false;
  configuration_.set(std::move(unchanged));
}

void Service::stop() {
  receiver_.stop();
  if (keeper_) {
    keeper_->stop();
  }
}

Snapshot Service::make_report() {
  const std::scoped_lock turn(turn_);
  Tallies tallies = receiver_.tallies();
  tallies.state_failures = keeper_ ? keeper_->failures() : 0;
  polling_->feed(analysis_.model());
  Snapshot snapshot = analysis_.update(workers_.summarize(), tallies, clock_step());
  polling_->notice(*snapshot.status);
  if (keeper_) {
    keeper_->note(analysis_.model());
  }
  latest_.set(snapshot);
  return snapshot;
}

}  // namespace bottleneck
