#include "exporters/json/discovery_json.hpp"

namespace bottleneck {
namespace {

std::optional<std::string> null_if_empty(std::string_view text) {
  return text.empty() ? std::nullopt : std::optional<std::string>(text);
}

std::optional<std::string> interface_name(const DiscoveredDevice& device, IfIndex index) {
  const InterfaceFacts* interface = device.find(index);
  return interface == nullptr ? std::nullopt : std::optional(interface->name);
}

void write_interface(JsonWriter& json, const DiscoveredDevice& device, const DiscoveredInterface& interface) {
  json.begin_object()
      .field("index", interface.index == IfIndex::unknown ? std::nullopt : std::optional(number_of(interface.index)))
      .field("name", interface.name)
      .field("description", interface.description)
      .field("capacity_bps", interface.capacity)
      .field("up", interface.up)
      .field("parent", interface_name(device, interface.parent))
      .field("bundle", interface_name(device, interface.bundle))
      .field("peer", null_if_empty(interface.peer ? interface.peer->to_string() : ""))
      .field("peer_source", null_if_empty(interface.peer_source ? name_of(*interface.peer_source) : ""))
      .end_object();
}

void write_neighbour(JsonWriter& json, const LooseNeighbour& neighbour) {
  json.begin_object()
      .field("reason", name_of(neighbour.reason))
      .field("interface", null_if_empty(neighbour.interface))
      .field("name", neighbour.name)
      .field("chassis", neighbour.chassis)
      .field("port", neighbour.port)
      .field("address", null_if_empty(neighbour.address ? neighbour.address->to_string() : ""))
      .end_object();
}

std::optional<double> unix_seconds_or_null(std::optional<Time> time) {
  return time ? std::optional(to_unix_seconds(*time)) : std::nullopt;
}

}  // namespace

void write_poll(JsonWriter& json, const std::optional<PolledDevice>& poll) {
  if (!poll) {
    json.field("poll", std::nullopt);
    return;
  }
  json.key("poll").begin_object().field("fault", null_if_empty(poll->fault)).field("error", null_if_empty(poll->error));
  json.field("duration_seconds", to_seconds(poll->duration)).field("succeeded", unix_seconds_or_null(poll->succeeded));
  json.list("tables", poll->tables, [&](const TableStatus& table) {
    json.begin_object().field("name", table.name).field("read", unix_seconds_or_null(table.read));
    json.field("flaw", null_if_empty(table.flaw)).end_object();
  });
  json.list("unwired_neighbours", *poll->loose,
            [&](const LooseNeighbour& neighbour) { write_neighbour(json, neighbour); });
  json.end_object();
}

std::string discovery_json(std::span<const DiscoveredDevice> devices) {
  JsonWriter json;
  json.begin_object().list("devices", devices, [&](const DiscoveredDevice& device) {
    json.begin_object().field("name", device.name).field("address", device.address.to_string());
    json.field("system_name", null_if_empty(device.system_name)).field("routes", device.routes);
    write_poll(json, device.poll);
    json.list("interfaces", device.interfaces,
              [&](const auto& interface) { write_interface(json, device, interface); });
    json.end_object();
  });
  return json.end_object().take();
}

}  // namespace bottleneck
