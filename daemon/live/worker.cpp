#include "daemon/live/worker.hpp"

#include "daemon/system/clock.hpp"

namespace bottleneck {

namespace {

/// Another core wrote it, so it is not in this one's cache.
void fetch_payload(const Datagram& datagram) {
  constexpr std::size_t cache_line = 64;
  for (std::size_t at = 0; at < datagram.payload.size(); at += cache_line) {
    __builtin_prefetch(&datagram.payload[at]);
  }
}

}  // namespace

Worker::Worker(const Settings& settings, std::size_t queue_bytes) : intake_(settings), queue_bytes_(queue_bytes / 2) {
  waiting_.bytes.reserve(queue_bytes_);
  thread_ = std::thread([this] { run(); });
}

Worker::~Worker() {
  {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_one();
  thread_.join();
}

void Worker::offer(std::span<const Datagram> datagrams) {
  std::unique_lock lock(mutex_);
  const bool was_idle = waiting_.datagrams.empty();
  for (Datagram datagram : datagrams) {
    std::vector<std::uint8_t>& bytes = waiting_.bytes;
    // Dropping by chance, from half full on, costs each exporter the same share and leaves no long gap.
    const std::size_t fill = bytes.size() + datagram.payload.size() + waiting_.datagrams.size() * sizeof(Datagram);
    if (fill > queue_bytes_ / 2 && fill > queue_bytes_ - chance_() % (queue_bytes_ / 2)) {
      ++dropped_;
      continue;
    }
    bytes.insert(bytes.end(), datagram.payload.begin(), datagram.payload.end());
    datagram.payload = Bytes(bytes).last(datagram.payload.size());
    waiting_.datagrams.push_back(datagram);
  }
  lock.unlock();
  if (was_idle) {
    wake_.notify_one();
  }
}

void Worker::post(Job job) {
  {
    const std::scoped_lock lock(mutex_);
    waiting_.jobs.push_back(std::move(job));
  }
  wake_.notify_one();
}

void Worker::run() {
  constexpr Duration gathering = 4ms;
  Queue taken;
  taken.bytes.reserve(queue_bytes_);
  const auto is_wanted = [this] { return stopping_ || !waiting_.jobs.empty(); };
  for (std::unique_lock lock(mutex_); !stopping_; lock.lock()) {
    // What gathered while the last lot was taken needs no further wait.
    if (waiting_.bytes.size() < queue_bytes_ / 64) {
      wake_.wait(lock, [&] { return is_wanted() || !waiting_.datagrams.empty(); });
      wake_.wait_for(lock, gathering, is_wanted);
    }
    std::swap(taken, waiting_);
    const Time now = steady_now();
    lock.unlock();

    for (std::size_t i = 0; i < taken.datagrams.size(); ++i) {
      if (i + 1 < taken.datagrams.size()) {
        fetch_payload(taken.datagrams[i + 1]);
      }
      intake_.take(taken.datagrams[i]);
    }
    for (const Job& job : taken.jobs) {
      job(intake_, now);
    }
    revision_ = intake_.decoder().revision();
    taken.datagrams.clear();
    taken.bytes.clear();
    taken.jobs.clear();
  }
}

}  // namespace bottleneck
