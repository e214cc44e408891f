// Bounds the connections: in all, and from one address, so that one client cannot lock the others out.
#pragma once

#include <memory>
#include <mutex>
#include <set>

#include "core/base/address.hpp"

namespace bottleneck {

class Seats {
 public:
  static constexpr std::size_t most = 256;
  static constexpr std::size_t most_per_address = 64;

  /// Given up when it is destroyed, which must be before the Seats are.
  using Seat = std::shared_ptr<void>;

  /// Null if there is none for this caller.
  Seat take(const Address& caller) {
    std::unique_lock lock(mutex_);
    if (taken_.size() >= most || taken_.count(caller) >= most_per_address) {
      return nullptr;
    }
    const auto place = taken_.insert(caller);
    lock.unlock();
    return {this, [place](Seats* seats) {
              const std::scoped_lock leaving(seats->mutex_);
              seats->taken_.erase(place);
            }};
  }

 private:
  std::mutex mutex_;
  std::multiset<Address> taken_;
};

}  // namespace bottleneck
