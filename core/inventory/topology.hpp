// The inventory as ports and the wires between them, laid out for tracing. It is rebuilt when the inventory changes.
#pragma once

#include <optional>
#include <string>

#include "core/base/hash_map.hpp"
#include "core/base/id.hpp"
#include "core/inventory/inventory.hpp"

namespace bottleneck {

using NodeId = Id<struct NodeTag>;
using PortId = Id<struct PortTag>;
/// One direction of a cable. It becomes a link of the model once its capacity is known.
using WireId = Id<struct WireTag>;

struct PortKey {
  Address device;
  IfIndex index{};

  friend auto operator<=>(const PortKey&, const PortKey&) = default;
};

struct Node {
  std::string name;
  Address address;
};

struct Port {
  NodeId node;
  InterfaceFacts facts;
  PortId peer;
  WireId out;
  WireId in;  ///< the peer's `out`, if there is a peer
};

struct Wire {
  std::string id;  ///< DEVICE:INTERFACE of the sender, or DEVICE:INTERFACE:in of the receiver; unique
  PortId sender;   ///< one of the two may be unknown
  PortId receiver;
  std::optional<BitsPerSecond> capacity;
  bool down = false;
};

class Topology {
 public:
  Topology() = default;
  explicit Topology(const Inventory& inventory);

  PortId find(const PortKey& key) const {
    const auto found = port_ids_.find(key);
    return found == port_ids_.end() ? PortId{} : found->second;
  }

  PortKey key_of(PortId port) const { return {nodes[ports[port].node].address, ports[port].facts.index}; }
  NodeId node_of(PortId port) const { return port ? ports[port].node : NodeId{}; }

  IdVector<NodeId, Node> nodes;
  IdVector<PortId, Port> ports;
  IdVector<WireId, Wire> wires;

 private:
  void add_ports(const Device& device);
  void join_peers(const Inventory& inventory);
  void add_wires();

  HashMap<PortKey, PortId> port_ids_;
};

}  // namespace bottleneck
