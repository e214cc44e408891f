#include "core/inventory/discovery.hpp"

#include <algorithm>

#include "core/base/text.hpp"
#include "core/inventory/poll_book.hpp"
#include "core/inventory/route_table.hpp"
#include "core/inventory/surveyed_device.hpp"

namespace bottleneck {
namespace {

DiscoveredInterface discovered_interface(const Topology& topology, PortId id, const Device& device,
                                         const PollBook& book) {
  const Port& port = topology.ports[id];
  DiscoveredInterface interface {
    port.facts
  };
  interface.name = name_or_index(port.facts);
  interface.capacity_is_declared = std::ranges::any_of(device.declared, [&](const InterfaceFacts& own) {
    return own.capacity &&
           (own.index == IfIndex::unknown ? own.name == port.facts.name : own.index == port.facts.index);
  });
  interface.peer.reset();
  if (port.peer) {
    const Port& far = topology.ports[port.peer];
    interface.peer = {topology.nodes[far.node].name, name_or_index(far.facts)};
    interface.peer_source = port.peer_is_declared                      ? PeerSource::configuration
                            : book.is_unconfirmed(topology.key_of(id)) ? PeerSource::one_end
                            : port.facts.peer                          ? PeerSource::both_ends
                                                                       : PeerSource::members;
  }
  return interface;
}

}  // namespace

std::string_view name_of(PeerSource source) {
  constexpr std::array<std::string_view, 4> names{"configuration", "both_ends", "one_end", "members"};
  return names.at(static_cast<std::size_t>(source));
}

const DiscoveredInterface* DiscoveredDevice::find(IfIndex index) const {
  const auto found = std::ranges::lower_bound(interfaces, index, {}, &InterfaceFacts::index);
  return index != IfIndex::unknown && found != interfaces.end() && found->index == index ? &*found : nullptr;
}

std::vector<DiscoveredDevice> discover(std::span<const DeclaredDevice> declared, const Limits& limits,
                                       std::vector<PollResult> polls) {
  Inventory inventory(declared, limits);
  PollBook book({});
  for (PollResult& poll : polls) {
    book.add(std::move(poll));
  }
  book.enter_into(inventory, {});
  const Topology topology(inventory);
  std::map<Address, std::vector<DiscoveredInterface>> interfaces;
  for (const PortId port : topology.ports.ids()) {
    const Address address = topology.key_of(port).device;
    interfaces[address].push_back(discovered_interface(topology, port, inventory.devices().at(address), book));
  }

  std::vector<DiscoveredDevice> devices;
  for (const DeclaredDevice& own : declared) {
    DiscoveredDevice device{.name = own.name, .address = own.address, .interfaces = std::move(interfaces[own.address])};
    std::ranges::stable_sort(device.interfaces, {}, &InterfaceFacts::index);
    if (const auto poll = book.devices().find(own.address); poll != book.devices().end()) {
      device.poll = poll->second;
    }
    if (const auto& surveyed = inventory.devices().at(own.address).surveyed) {
      device.system_name = device_text(surveyed->survey.system_name);
      device.routes = surveyed->survey.routes ? std::optional(surveyed->survey.routes->size()) : std::nullopt;
    }
    devices.push_back(std::move(device));
  }
  return devices;
}

}  // namespace bottleneck
