#include "core/inventory/discovery.hpp"

#include <algorithm>

namespace bottleneck {
namespace {

/// An interface answers to its name, and failing that to its index in digits.
DiscoveredInterface* interface_called(DiscoveredDevice& device, const std::string& name) {
  auto found = std::ranges::find(device.interfaces, name, &InterfaceFacts::name);
  if (found == device.interfaces.end()) {
    found = std::ranges::find(device.interfaces, name,
                              [](const InterfaceFacts& facts) { return std::to_string(number_of(facts.index)); });
  }
  return found == device.interfaces.end() ? nullptr : &*found;
}

void lay_over(const InterfaceFacts& declared, DiscoveredDevice& device) {
  auto found = declared.index == IfIndex::unknown
                   ? std::ranges::find(device.interfaces, declared.name, &InterfaceFacts::name)
                   : std::ranges::find(device.interfaces, declared.index, &InterfaceFacts::index);
  if (found == device.interfaces.end()) {
    found =
        device.interfaces.insert(found, {{.index = declared.index, .name = std::to_string(number_of(declared.index))}});
  }
  found->name = declared.name.empty() ? found->name : declared.name;
  found->description = declared.description.empty() ? found->description : declared.description;
  found->capacity = declared.capacity ? declared.capacity : found->capacity;
  found->capacity_is_declared = declared.capacity.has_value();
  found->capacity_in = declared.capacity_in;
  found->parent = declared.parent == IfIndex::unknown ? found->parent : declared.parent;
  found->bundle = declared.bundle == IfIndex::unknown ? found->bundle : declared.bundle;
  found->peer = declared.peer;
  found->peer_source = declared.peer ? std::optional(PeerSource::configuration) : std::nullopt;
}

/// A declared capacity carries over to the bundle of a member, and to what lies on a port or a bundle.
void carry_capacities_over(DiscoveredDevice& device) {
  std::map<IfIndex, std::optional<BitsPerSecond>> sums;
  for (const DiscoveredInterface& member : device.interfaces) {
    if (member.bundle != IfIndex::unknown && member.up != false) {
      auto& sum = sums.emplace(member.bundle, no_traffic).first->second;
      sum = sum && member.capacity ? std::optional(*sum + *member.capacity) : std::nullopt;
    }
  }
  for (DiscoveredInterface& bundle : device.interfaces) {
    if (const auto sum = sums.find(bundle.index); sum != sums.end() && sum->second && !bundle.capacity_is_declared) {
      bundle.capacity = sum->second;
    }
  }
  for (DiscoveredInterface& interface : device.interfaces) {
    if (const InterfaceFacts* parent = device.find(interface.parent);
        parent != nullptr && !interface.capacity_is_declared) {
      interface.capacity = parent->capacity;
    }
  }
}

void mirror_declared_peers(std::vector<DiscoveredDevice>& devices) {
  std::map<std::string_view, DiscoveredDevice*> by_name;
  for (DiscoveredDevice& device : devices) {
    by_name[device.surveyed->name] = &device;
  }
  for (DiscoveredDevice& device : devices) {
    for (DiscoveredInterface& near : device.interfaces) {
      DiscoveredInterface* far =
          near.peer ? interface_called(*by_name.at(near.peer->device), near.peer->interface) : nullptr;
      if (far != nullptr) {
        near.peer->interface = far->name;
        far->peer = {device.surveyed->name, near.name};
        far->peer_source = PeerSource::configuration;
      }
    }
  }
}

}  // namespace

std::string_view name_of(PeerSource source) {
  return source == PeerSource::configuration ? "configuration"
         : source == PeerSource::both_ends   ? "both_ends"
                                             : "one_end";
}

const DiscoveredInterface* DiscoveredDevice::find(IfIndex index) const {
  const auto found =
      index == IfIndex::unknown ? interfaces.end() : std::ranges::find(interfaces, index, &InterfaceFacts::index);
  return found == interfaces.end() ? nullptr : &*found;
}

std::vector<DiscoveredDevice> discover(std::span<const DeclaredDevice> declared, const SurveyedDevices& surveyed) {
  std::vector<DiscoveredDevice> devices(surveyed.size());
  for (std::size_t i = 0; i < devices.size(); ++i) {
    devices[i].surveyed = surveyed[i];
    for (const InterfaceFacts& interface : surveyed[i]->interfaces) {
      devices[i].interfaces.push_back({interface});
    }
    for (const InterfaceFacts& interface : declared[i].interfaces) {
      lay_over(interface, devices[i]);
    }
    carry_capacities_over(devices[i]);
  }
  mirror_declared_peers(devices);

  const Wiring wiring = find_wiring(surveyed);
  const auto at = [&](const WireEnd& end) -> DiscoveredInterface& {
    return *std::ranges::find(devices[end.device].interfaces, end.index, &InterfaceFacts::index);
  };
  for (const auto& [end, peer] : wiring.peers) {
    if (at(end).peer_source != PeerSource::configuration && at(peer.end).peer_source != PeerSource::configuration) {
      at(end).peer = {surveyed[peer.end.device]->name, at(peer.end).name};
      at(end).peer_source = peer.confirmed ? PeerSource::both_ends : PeerSource::one_end;
    }
  }
  for (const LooseNeighbour& neighbour : wiring.loose) {
    devices[neighbour.heard_on.device].loose.push_back(neighbour);
  }
  return devices;
}

}  // namespace bottleneck
