#include "daemon/cluster/uplink.hpp"

#include <random>

#include "daemon/system/clock.hpp"

namespace bottleneck {
namespace {

std::uint64_t new_run_id() {
  std::random_device chance;
  return std::uniform_int_distribution<std::uint64_t>()(chance);
}

}  // namespace

Uplink::Uplink(const Settings& settings)
    : settings_(settings.cluster),
      composer_(settings.model, settings_.limits),
      backlog_(new_run_id(), settings_.limits) {}

void Uplink::start() {
  try {
    publisher_.emplace(settings_);
  } catch (const nats::BrokerError& error) {
    if (error.refused()) {
      throw;
    }
    watch_.fail(error.what());
  }
  thread_ = std::jthread([this](const std::stop_token& stop) { run(stop); });
}

void Uplink::send(EdgeNews news) {
  std::unique_lock lock(mutex_);
  news.backlog_bytes = backlog_.bytes();
  news.dropped = backlog_.dropped() + oversized_;
  if (std::exchange(wants_key_, false)) {
    composer_.start_anew();
  }
  lock.unlock();

  std::optional<Parcel> parcel = composer_.compose(news);
  latest_oversized_ = !parcel;
  oversized_ += parcel ? 0 : 1;
  lock.lock();
  if (parcel && !backlog_.add(std::move(*parcel))) {
    composer_.start_anew();
  }
  wake_.notify_one();
}

void Uplink::start_anew(const std::map<Address, PolledDevice>& polled) {
  composer_.keep_polls(polled);
  composer_.start_anew();
}

ClusterStatus Uplink::status() const {
  ClusterStatus status{.role = Role::edge, .oversized = latest_oversized_};
  watch_.describe(status);
  const std::scoped_lock lock(mutex_);
  const Duration lag = backlog_.age(steady_now());
  status.edges.push_back({.name = settings_.name,
                          .up = status.connected && lag <= settings_.late_after && !latest_oversized_,
                          .lag = lag,
                          .summaries = backlog_.sent(),
                          .bytes = sent_bytes_,
                          .backlog_bytes = backlog_.bytes(),
                          .dropped = backlog_.dropped() + oversized_});
  return status;
}

void Uplink::run(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (wake_.wait(lock, stop, [this] { return !backlog_.empty(); }) && !stop.stop_requested()) {
    lock.unlock();
    Duration pause{};
    try {
      send_next();
    } catch (const nats::BrokerError& error) {
      publisher_.reset();
      pause = watch_.fail(error.what());
    }
    lock.lock();
    wake_.wait_for(lock, stop, pause, [] { return false; });
  }
}

void Uplink::send_next() {
  const bool reconnected = !publisher_;
  if (reconnected) {
    publisher_.emplace(settings_);
  }
  const std::size_t most_bytes = publisher_->most_bytes();
  std::unique_lock lock(mutex_);
  const auto message = backlog_.next(most_bytes, steady_now());
  lock.unlock();
  if (!message) {
    return;
  }
  publisher_->publish(message->bytes);
  watch_.succeed(publisher_->server());
  lock.lock();
  backlog_.acknowledge(*message);
  sent_bytes_ += message->bytes.size();
  // The broker may have lost its stream, and with it the last key.
  wants_key_ = wants_key_ || reconnected;
}

}  // namespace bottleneck
