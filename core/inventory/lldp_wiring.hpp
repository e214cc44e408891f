// The cables between monitored devices, from what both ends hear by LLDP.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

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

/// A neighbour that gives no wire. Text has been through `device_text`.
struct LooseNeighbour {
  enum class Reason : std::uint8_t { not_monitored, port_unknown, disputed };

  Reason reason{};
  WireEnd heard_on;  ///< the index is unknown if LLDP's port number fits no single interface
  std::string name;
  std::string chassis;
  std::string port;
  std::optional<Address> address;

  friend bool operator==(const LooseNeighbour&, const LooseNeighbour&) = default;
};

std::string_view name_of(LooseNeighbour::Reason reason);

struct Wiring {
  /// Has both ends of every wire. Two bundles are peers if all their wired members are.
  std::map<WireEnd, WiredPeer> peers;
  std::vector<LooseNeighbour> loose;
};

Wiring find_wiring(const SurveyedDevices& devices);

}  // namespace bottleneck
