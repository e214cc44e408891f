// What one round of polls has learned, with the configuration laid over it.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/inventory/lldp_wiring.hpp"
#include "core/inventory/poll_status.hpp"

namespace bottleneck {

enum class PeerSource : std::uint8_t { configuration, both_ends, one_end };

std::string_view name_of(PeerSource source);

struct DiscoveredInterface : InterfaceFacts {
  std::optional<PeerSource> peer_source;
  bool capacity_is_declared = false;
};

struct DiscoveredDevice {
  std::shared_ptr<const SurveyedDevice> surveyed;
  std::optional<PollStatus> status;  ///< if it is polled
  std::vector<DiscoveredInterface> interfaces;
  std::vector<LooseNeighbour> loose;

  /// Null if there is none, or if the index is unknown.
  const DiscoveredInterface* find(IfIndex index) const;
};

/// `declared` and `surveyed` list the same devices in the same order, as does the result. It has no statuses yet.
std::vector<DiscoveredDevice> discover(std::span<const DeclaredDevice> declared, const SurveyedDevices& surveyed);

}  // namespace bottleneck
