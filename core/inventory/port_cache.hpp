// Finds ports for a caller that asks for the same few again and again, as one does who goes through a device's places.
#pragma once

#include <array>

#include "core/inventory/topology.hpp"

namespace bottleneck {

class PortCache {
 public:
  /// `topology` must outlive this, unchanged.
  explicit PortCache(const Topology& topology) : topology_(topology) {}

  PortId find(const Address& device, IfIndex index) {
    if (index == IfIndex::unknown) {
      return {};
    }
    if (const PortId port =
            last_.port && last_.key.device == device ? topology_.find_beside(last_.port, index) : PortId{}) {
      return port;
    }
    Found& found = found_[number_of(index) % found_.size()];
    if (!found.port || found.key.index != index || found.key.device != device) {
      found = {{device, index}, topology_.find({device, index})};
    }
    last_ = found;
    return found.port;
  }

 private:
  struct Found {
    PortKey key;
    PortId port;
  };

  const Topology& topology_;
  Found last_;
  std::array<Found, 509> found_;  ///< a prime, as some vendors number their ports in steps of 64 or 4,096
};

}  // namespace bottleneck
