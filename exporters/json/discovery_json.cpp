#include "exporters/json/discovery_json.hpp"

#include "core/base/text.hpp"
#include "core/inventory/route_table.hpp"
#include "exporters/json/writer.hpp"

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

void write_neighbour(JsonWriter& json, const DiscoveredDevice& device, const LooseNeighbour& neighbour) {
  json.begin_object()
      .field("reason", name_of(neighbour.reason))
      .field("interface", interface_name(device, neighbour.heard_on.index))
      .field("name", neighbour.name)
      .field("chassis", neighbour.chassis)
      .field("port", neighbour.port)
      .field("address", null_if_empty(neighbour.address ? neighbour.address->to_string() : ""))
      .end_object();
}

void write_poll(JsonWriter& json, const PollStatus& status) {
  json.key("poll").begin_object();
  json.field("fault", null_if_empty(status.fault)).field("error", null_if_empty(status.error));
  json.field("duration_seconds", to_seconds(status.duration)).key("flaws").begin_object();
  for (const TableStatus& table : status.tables) {
    if (!table.flaw.empty()) {
      json.field(table.name, table.flaw);
    }
  }
  json.end_object().end_object();
}

}  // namespace

std::string discovery_json(std::span<const DiscoveredDevice> devices) {
  JsonWriter json;
  json.begin_object().list("devices", devices, [&](const DiscoveredDevice& device) {
    const Survey& survey = device.surveyed->survey;
    json.begin_object().field("name", device.surveyed->name).field("address", device.surveyed->address.to_string());
    json.field("system_name", null_if_empty(device_text(survey.system_name)));
    if (device.status) {
      write_poll(json, *device.status);
    } else {
      json.field("poll", std::nullopt);
    }
    json.field("routes", survey.routes ? std::optional(survey.routes->size()) : std::nullopt);
    json.list("interfaces", device.interfaces,
              [&](const auto& interface) { write_interface(json, device, interface); });
    json.list("unwired_neighbours", device.loose,
              [&](const auto& neighbour) { write_neighbour(json, device, neighbour); });
    json.end_object();
  });
  return json.end_object().take();
}

}  // namespace bottleneck
