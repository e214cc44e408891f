// A value that one thread replaces as a whole while others read it.
#pragma once

#include <memory>
#include <mutex>

namespace bottleneck {

template <class Value>
class Published {
 public:
  explicit Published(Value value) : value_(std::make_shared<const Value>(std::move(value))) {}

  /// What a reader has got stays as it is.
  std::shared_ptr<const Value> get() const {
    const std::scoped_lock lock(mutex_);
    return value_;
  }

  /// The old value, which may be large, is freed outside the lock.
  void set(Value value) {
    auto other = std::make_shared<const Value>(std::move(value));
    const std::scoped_lock lock(mutex_);
    value_.swap(other);
  }

 private:
  mutable std::mutex mutex_;
  std::shared_ptr<const Value> value_;
};

}  // namespace bottleneck
