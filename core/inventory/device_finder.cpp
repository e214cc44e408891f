#include "core/inventory/device_finder.hpp"

#include <algorithm>
#include <iterator>

#include "core/base/text.hpp"

namespace bottleneck {
namespace {

std::string comparable_host(std::string_view name) {
  return lower_case(trim(device_text(name)));
}

}  // namespace

DeviceFinder::DeviceFinder(const SurveyedDevices& devices) {
  for (std::size_t i = 0; i < devices.size(); ++i) {
    const Survey& survey = devices[i]->survey;
    if (const std::string chassis = comparable_id(survey.lldp_system.chassis); !chassis.empty()) {
      by_chassis_[chassis].insert(i);
      with_chassis_.insert(i);
    } else {
      for (const auto& [index, labels] : survey.labels) {
        by_mac_[comparable_id(labels.mac)].insert(i);
      }
    }
    // The configured name is the operator's choice, and counts only where the device has not given its own.
    by_name_[comparable_host(survey.system_name.empty() ? devices[i]->name : survey.system_name)].insert(i);
    by_name_[comparable_host(survey.lldp_system.name)].insert(i);
    by_address_[devices[i]->address].insert(i);
    for (const auto& [address, index] : survey.addresses) {
      by_address_[address].insert(i);
    }
  }
  by_mac_.erase("");
  by_name_.erase("");
  std::erase_if(by_address_,
                [](const auto& entry) { return entry.first.is_loopback() || entry.first.is_unspecified(); });
}

std::optional<DeviceFinder::Match> DeviceFinder::find(const LldpNeighbour& neighbour) const {
  // The strongest clue that fits any device names the candidates; weaker ones only choose among them.
  Positions candidates;
  const auto narrow = [&](const auto& directory, const auto& key) {
    const auto found = directory.find(key);
    if (found == directory.end()) {
      return false;
    }
    Positions both;
    std::ranges::set_intersection(candidates, found->second, std::inserter(both, both.end()));
    if (candidates.empty() || !both.empty()) {
      candidates = candidates.empty() ? found->second : both;
    }
    return true;
  };
  const std::string chassis = comparable_id(neighbour.system.chassis);
  const bool chassis_fits = narrow(by_chassis_, chassis) || narrow(by_mac_, chassis);
  narrow(by_name_, comparable_host(neighbour.system.name));
  for (const Address& address : neighbour.addresses) {
    narrow(by_address_, address);
  }
  if (candidates.size() != 1) {
    return std::nullopt;
  }
  return Match{*candidates.begin(), !chassis_fits && with_chassis_.contains(*candidates.begin())};
}

}  // namespace bottleneck
