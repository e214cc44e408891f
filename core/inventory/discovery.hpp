// What one round of polls has learned, merged with the configuration just as the daemon merges it.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/base/limits.hpp"
#include "core/inventory/poll_result.hpp"

namespace bottleneck {

enum class PeerSource : std::uint8_t { configuration, both_ends, one_end, members };

std::string_view name_of(PeerSource source);

struct DiscoveredInterface : InterfaceFacts {
  std::optional<PeerSource> peer_source;
  bool capacity_is_declared = false;
};

struct DiscoveredDevice {
  std::string name;
  Address address;
  std::optional<PolledDevice> poll;
  std::string system_name;
  std::optional<std::size_t> routes;
  std::vector<DiscoveredInterface> interfaces;  ///< by index

  /// Null if there is none, or if the index is unknown.
  const DiscoveredInterface* find(IfIndex index) const;
};

/// In the order of `declared`.
std::vector<DiscoveredDevice> discover(std::span<const DeclaredDevice> declared, const Limits& limits,
                                       std::vector<PollResult> polls);

}  // namespace bottleneck
