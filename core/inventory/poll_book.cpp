#include "core/inventory/poll_book.hpp"

#include <algorithm>
#include <utility>

#include "core/inventory/lldp_wiring.hpp"

namespace bottleneck {
namespace {

/// The name that the interface has in the topology: the operator may have given it another.
std::string final_name(const Device& device, const SurveyedDevice& surveyed, IfIndex index) {
  const auto declared = std::ranges::find(device.declared, index, &InterfaceFacts::index);
  const bool renamed = declared != device.declared.end() && !declared->name.empty();
  return renamed ? declared->name
                 : std::ranges::lower_bound(surveyed.interfaces, index, {}, &InterfaceFacts::index)->name;
}

/// A configured device that is not polled is monitored all the same, and its ports are those that were declared.
std::shared_ptr<const SurveyedDevice> survey_from_declaration(const Device& device) {
  Survey survey;
  for (const InterfaceFacts& interface : device.declared) {
    if (interface.index != IfIndex::unknown) {
      survey.interfaces[interface.index].name = interface.name;
    }
  }
  return std::make_shared<SurveyedDevice>(device.name, device.address, std::move(survey));
}

}  // namespace

void PollBook::add(PollResult result) {
  for (const CounterReading& reading : result.counters) {
    counters_.add(reading);
  }
  const Address address = result.status.address;
  if (result.device) {
    surveys_[address] = std::move(result.device);
  }
  // A poller knows only of its own polls, and a reload or a restart makes a new one.
  if (result.status.succeeded) {
    successes_[address] = *result.status.succeeded;
  }
  result.status.succeeded = last_success(address);
  PolledDevice& device = devices_[address];
  static_cast<PollStatus&>(device) = std::move(result.status);
  device.surveyed = surveys_.contains(address);
}

std::optional<Time> PollBook::last_success(const Address& address) const {
  const auto found = successes_.find(address);
  return found != successes_.end() ? std::optional(found->second) : std::nullopt;
}

void PollBook::keep_only(const std::function<bool(const Address&)>& is_polled) {
  const auto is_dropped = [&](const auto& entry) { return !is_polled(entry.first); };
  std::erase_if(devices_, is_dropped);
  std::erase_if(surveys_, is_dropped);
  std::erase_if(successes_, is_dropped);
  wiring_outdated_ = true;
}

void PollBook::enter_into(Inventory& inventory, Time now) {
  const auto is_entered = [&](const auto& entry) {
    const auto device = inventory.devices().find(entry.first);
    return device == inventory.devices().end() || device->second.surveyed == entry.second;
  };
  if (!std::exchange(wiring_outdated_, false) && std::ranges::all_of(surveys_, is_entered)) {
    return;
  }
  SurveyedDevices all;
  for (const auto& [address, device] : inventory.devices()) {
    if (const auto survey = surveys_.find(address); survey != surveys_.end() || device.configured) {
      all.push_back(survey != surveys_.end() ? survey->second : survey_from_declaration(device));
    }
  }
  Wiring wiring = find_wiring(all);
  unconfirmed_.clear();
  for (std::size_t i = 0; i < all.size(); ++i) {
    const Address& address = all[i]->address;
    if (!surveys_.contains(address)) {
      continue;
    }
    std::vector<InterfaceFacts> interfaces = all[i]->interfaces;
    for (InterfaceFacts& interface : interfaces) {
      if (const auto wired = wiring.peers.find({i, interface.index}); wired != wiring.peers.end()) {
        const SurveyedDevice& far = *all[wired->second.end.device];
        const Device& neighbour = inventory.devices().at(far.address);
        interface.peer = {neighbour.name, final_name(neighbour, far, wired->second.end.index)};
        if (!wired->second.confirmed) {
          unconfirmed_.insert({{address, interface.index}, {far.address, wired->second.end.index}});
        }
      }
    }
    // The meter remembers flows under the old indexes for a window, and holds their rates for about another.
    inventory.set_polled(address, interfaces, all[i], now + 2 * window_);
    devices_[address].loose = std::make_shared<std::vector<LooseNeighbour>>(std::move(wiring.loose[i]));
  }
}

}  // namespace bottleneck
