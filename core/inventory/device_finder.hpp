// Which monitored device an LLDP neighbour is.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>

#include "core/inventory/surveyed_device.hpp"

namespace bottleneck {

class DeviceFinder {
 public:
  struct Match {
    std::size_t device = 0;  ///< its position among the devices
    /// It reports another chassis id for itself, so the neighbour may be a stranger with the same name or address.
    bool doubtful = false;
  };

  explicit DeviceFinder(const SurveyedDevices& devices);

  std::optional<Match> find(const LldpNeighbour& neighbour) const;

 private:
  using Positions = std::set<std::size_t>;

  std::map<std::string, Positions> by_chassis_;
  std::map<std::string, Positions> by_mac_;
  std::map<std::string, Positions> by_name_;
  std::map<Address, Positions> by_address_;
  Positions with_chassis_;
};

}  // namespace bottleneck
