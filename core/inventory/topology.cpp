#include "core/inventory/topology.hpp"

#include <algorithm>

namespace bottleneck {
namespace {

std::string name_or_index(const InterfaceFacts& facts) {
  return facts.name.empty() ? std::to_string(number_of(facts.index)) : facts.name;
}

bool declares_peer(const Device& device, const InterfaceFacts& facts) {
  return std::ranges::any_of(device.declared, [&](const InterfaceFacts& own) { return own.peer == facts.peer; });
}

}  // namespace

Topology::Topology(const Inventory& inventory) {
  // Configured devices come first, so that no other sender can take one of their links' ids.
  for (const bool configured : {true, false}) {
    for (const auto& [address, device] : inventory.devices()) {
      if (device.configured == configured) {
        add_ports(device);
      }
    }
  }
  join_peers(inventory);
  add_wires();
}

void Topology::add_ports(const Device& device) {
  const NodeId node = nodes.add({device.name, device.address});
  for (InterfaceFacts& facts : device.interfaces()) {
    if (facts.index != IfIndex::unknown) {
      port_ids_.emplace(PortKey{device.address, facts.index}, PortId{ports.size()});
    }
    ports.add({node, std::move(facts)});
  }
}

void Topology::join_peers(const Inventory& inventory) {
  std::map<std::string_view, NodeId> node_ids;
  for (const NodeId node : nodes.ids()) {
    node_ids.emplace(nodes[node].name, node);
  }
  std::map<std::pair<NodeId, std::string>, PortId> named;
  std::vector<std::pair<bool, PortId>> claims;
  for (const PortId id : ports.ids()) {
    const Port& port = ports[id];
    named.emplace(std::pair(port.node, name_or_index(port.facts)), id);
    if (port.facts.peer) {
      claims.emplace_back(!declares_peer(inventory.devices().at(nodes[port.node].address), port.facts), id);
    }
  }
  const auto port_named = [&](NodeId node, const std::string& name) {
    if (const auto found = named.find({node, name}); found != named.end()) {
      return found->second;
    }
    const bool numeric = name.size() <= 9 && std::ranges::all_of(name, [](char c) { return c >= '0' && c <= '9'; });
    const PortId numbered =
        numeric && !name.empty() ? find({nodes[node].address, static_cast<IfIndex>(std::stoul(name))}) : PortId{};
    // A device that exports nothing is known only from its neighbours.
    return named[{node, name}] = numbered ? numbered : ports.add({node, {.name = name}});
  };

  // The operator's word comes first, and one end's word serves for both.
  std::ranges::sort(claims);
  for (const auto& [learned, near] : claims) {
    const PortName peer = *ports[near].facts.peer;
    const auto node = node_ids.find(peer.device);
    if (ports[near].peer || node == node_ids.end()) {
      continue;
    }
    if (const PortId far = port_named(node->second, peer.interface); far != near && !ports[far].peer) {
      ports[near].peer = far;
      ports[far].peer = near;
    }
  }
}

void Topology::add_wires() {
  HashMap<std::string, bool> taken;
  taken.reserve(2 * ports.size());
  const auto unique_id = [&](const Port& port, std::string_view ending) {
    std::string id = nodes[port.node].name + ':' + name_or_index(port.facts);
    while (!taken.emplace(id + std::string(ending), true).second) {
      id += '#' + std::to_string(number_of(port.facts.index));
    }
    return id + std::string(ending);
  };
  const auto receivable = [](const InterfaceFacts& facts) {
    return facts.capacity_in ? facts.capacity_in : facts.capacity;
  };

  for (const PortId id : ports.ids()) {
    Port& port = ports[id];
    const InterfaceFacts* far = port.peer ? &ports[port.peer].facts : nullptr;
    Wire wire{unique_id(port, ""), id, port.peer, port.facts.capacity, port.facts.up == false};
    if (far != nullptr && (!wire.capacity || (far->capacity_in && far->capacity_in < wire.capacity))) {
      wire.capacity = receivable(*far);
    }
    port.out = wires.add(std::move(wire));
  }
  for (const PortId id : ports.ids()) {
    Port& port = ports[id];
    port.in = port.peer ? ports[port.peer].out
                        : wires.add({unique_id(port, ":in"), {}, id, receivable(port.facts), port.facts.up == false});
  }
}

}  // namespace bottleneck
