#include "daemon/cluster/feed.hpp"

#include "daemon/system/clock.hpp"

namespace bottleneck {
namespace {

/// Beyond this the rest waits in the broker.
constexpr std::size_t most_feed_bytes = std::size_t{32} << 20U;
/// Keeps a long catch-up from holding up the watchdog.
constexpr std::size_t most_delivery_bytes = std::size_t{4} << 20U;
/// A message gets its time a moment before it can be read.
constexpr Duration storing_time = 50ms;
/// A new leader's clock may be behind the old one's.
constexpr Duration resume_overlap = 10s;

std::size_t memory_of(const nats::StoredMessage& message) {
  return sizeof message + message.edge.size() + message.bytes.size();
}

}  // namespace

bool Feed::start() {
  Duration pause{};
  try {
    connect();
  } catch (const nats::BrokerError& error) {
    if (error.refused()) {
      throw;
    }
    pause = fail(error);
  }
  const bool connected = consumer_.has_value();
  puller_.emplace(pause, [this] {
    try {
      return pull();
    } catch (const nats::BrokerError& error) {
      return fail(error);
    }
  });
  return connected;
}

Duration Feed::fail(const nats::BrokerError& error) {
  consumer_.reset();
  return watch_.fail(error.what());
}

/// It resumes by time, since a stream that was lost and made again uses its numbers anew.
void Feed::connect() {
  consumer_.emplace(settings_);
  drained_at_.reset();
  const Time asked = steady_now();
  const Time now = consumer_->read_clock();
  const Time answered = steady_now();
  consumer_->begin_at(std::max(now - settings_.catch_up, std::min(last_stamp_, now) - resume_overlap));
  const std::scoped_lock lock(mutex_);
  clock_ = clock_.value_or(StreamClock());
  clock_->note(now, asked, answered);
}

Duration Feed::pull() {
  if (const std::scoped_lock lock(mutex_); queue_bytes_ > most_feed_bytes) {
    return pace_;
  }
  if (!consumer_) {
    connect();
  }
  const Time asked = steady_now();
  nats::Consumer::Batch batch = consumer_->pull();
  const Time answered = steady_now();
  watch_.succeed(consumer_->server());

  const std::scoped_lock lock(mutex_);
  for (nats::StoredMessage& message : batch.messages) {
    pending_ = message.pending;
    if (message.sequence <= last_sequence_ && message.stored <= last_stamp_) {
      continue;
    }
    last_sequence_ = message.sequence;
    last_stamp_ = message.stored;
    clock_->note(message.stored, drained_at_, answered);
    message.stored = clock_->of_stamp(message.stored);
    queue_bytes_ += memory_of(message);
    queue_.push_back(std::move(message));
  }
  if (!batch.drained) {
    return {};
  }
  pending_ = 0;
  drained_at_ = asked - storing_time;
  complete_until_ = clock_->of_local(*drained_at_);
  return pace_;
}

std::optional<Feed::Delivery> Feed::take() {
  const std::scoped_lock lock(mutex_);
  if (!clock_) {
    return std::nullopt;
  }
  Delivery delivery{.now = clock_->of_local(steady_now()), .clock_step = clock_->step()};
  const std::size_t before = queue_bytes_;
  for (; !queue_.empty() && before - queue_bytes_ < most_delivery_bytes; queue_.pop_front()) {
    queue_bytes_ -= memory_of(queue_.front());
    delivery.messages.push_back(std::move(queue_.front()));
  }
  delivery.more = !queue_.empty();
  delivery.complete_until = delivery.more ? std::nullopt : complete_until_;
  return delivery;
}

void Feed::describe(ClusterStatus& status) const {
  watch_.describe(status);
  const std::scoped_lock lock(mutex_);
  status.pending = pending_ + queue_.size();
}

}  // namespace bottleneck
