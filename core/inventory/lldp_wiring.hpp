// The cables between monitored devices, from what both ends hear by LLDP.
#pragma once

#include <map>
#include <vector>

#include "core/inventory/poll_result.hpp"
#include "core/inventory/surveyed_device.hpp"

namespace bottleneck {

struct WireEnd {
  std::size_t device = 0;  ///< its position among the devices
  IfIndex index{};

  friend auto operator<=>(const WireEnd&, const WireEnd&) = default;
};

struct WiredPeer {
  WireEnd end;
  bool confirmed = false;  ///< each end hears the other

  friend bool operator==(const WiredPeer&, const WiredPeer&) = default;
};

struct Wiring {
  std::map<WireEnd, WiredPeer> peers;              ///< has both ends of every wire
  std::vector<std::vector<LooseNeighbour>> loose;  ///< by the device that hears them
};

Wiring find_wiring(const SurveyedDevices& devices);

}  // namespace bottleneck
