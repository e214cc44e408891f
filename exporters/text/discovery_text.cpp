#include "exporters/text/discovery_text.hpp"

#include <set>

#include <fmt/core.h>

#include "core/base/text.hpp"
#include "exporters/text/table.hpp"

namespace bottleneck {
namespace {

std::string device_heading(const DiscoveredDevice& device) {
  std::string text = fmt::format("{} ({}): ", device.name, device.address.to_string());
  if (!device.poll) {
    return text + "not polled\n";
  }
  if (!device.poll->error.empty()) {
    return text + device.poll->error + '\n';
  }
  text += fmt::format("{}{}, read in {}\n", count_of(device.interfaces.size(), "interface"),
                      device.routes ? " and " + count_of(*device.routes, "route") : "",
                      format_duration(std::chrono::ceil<std::chrono::milliseconds>(device.poll->duration)));
  for (const TableStatus& table : device.poll->tables) {
    if (!table.flaw.empty()) {
      text += fmt::format("The table \"{}\" is incomplete: {}.\n", table.name, table.flaw);
    }
  }
  return text;
}

std::string interface_table(const DiscoveredDevice& device) {
  Table table({">Index", "Interface", "State", ">Capacity", "Part of", "Peer", "Description"});
  for (const DiscoveredInterface& interface : device.interfaces) {
    const InterfaceFacts* whole =
        device.find(interface.parent == IfIndex::unknown ? interface.bundle : interface.parent);
    const std::string_view doubt = interface.peer_source == PeerSource::one_end ? " (one end only)" : "";
    table.add_row({interface.index == IfIndex::unknown ? "" : std::to_string(number_of(interface.index)),
                   interface.name, interface.up ? (*interface.up ? "up" : "down") : "",
                   interface.capacity ? format_rate(*interface.capacity) : "unknown",
                   whole == nullptr ? "" : whole->name, interface.peer ? interface.peer->to_string().append(doubt) : "",
                   interface.description});
  }
  return table.empty() ? "" : table.to_string();
}

std::string neighbour_table(std::span<const DiscoveredDevice> devices, LooseNeighbour::Reason reason,
                            std::string_view title) {
  Table table({"Heard on", "Neighbour", "Its port", "Chassis", "Address"});
  for (const DiscoveredDevice& device : devices) {
    if (!device.poll) {
      continue;
    }
    for (const LooseNeighbour& neighbour : *device.poll->loose) {
      if (neighbour.reason == reason) {
        table.add_row({fmt::format("{}:{}", device.name, neighbour.interface.empty() ? "?" : neighbour.interface),
                       neighbour.name, neighbour.port, neighbour.chassis,
                       neighbour.address ? neighbour.address->to_string() : ""});
      }
    }
  }
  return table.empty() ? "" : fmt::format("\n{}\n{}", title, table.to_string());
}

/// The text is printable already.
std::string toml_line(std::string_view key, std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    escaped.append(c == '"' || c == '\\' ? 1 : 0, '\\').push_back(c);
  }
  return text.empty() ? "" : fmt::format("{} = \"{}\"\n", key, escaped);
}

std::string toml_line(std::string_view key, IfIndex index) {
  return index == IfIndex::unknown ? "" : fmt::format("{} = {}\n", key, number_of(index));
}

std::string toml_line(std::string_view key, std::optional<BitsPerSecond> rate) {
  if (!rate) {
    return "";
  }
  const std::string rounded = format_rate(*rate);
  return toml_line(key, parse_rate(rounded) == *rate ? rounded : fmt::format("{} bit/s", rate->value()));
}

std::string interface_toml(DiscoveredInterface interface, bool has_members) {
  constexpr std::size_t longest_name = 255;  // that a configuration takes; escapes can make a device's longer
  const bool down = !interface.up.value_or(true);
  // The speed of a port that is down is not the one that it will come up with.
  if (!interface.capacity_is_declared && (down || has_members || interface.parent != IfIndex::unknown)) {
    interface.capacity.reset();
  }
  if (interface.name.size() > longest_name || (interface.peer && interface.peer->interface.size() > longest_name)) {
    interface.name.resize(interface.name.size() > longest_name ? 0 : interface.name.size());
    interface.peer.reset();
  }
  return "\n[[device.interface]]\n" + toml_line("index", interface.index) + toml_line("name", interface.name) +
         toml_line("description", interface.description) + toml_line("capacity", interface.capacity) +
         toml_line("capacity_in", interface.capacity_in) + toml_line("parent", interface.parent) +
         toml_line("bundle", down ? IfIndex::unknown : interface.bundle) +
         toml_line("peer", interface.peer ? interface.peer->to_string() : "");
}

}  // namespace

std::string discovery_text(std::span<const DiscoveredDevice> devices) {
  std::string text;
  for (const DiscoveredDevice& device : devices) {
    text += (text.empty() ? "" : "\n") + device_heading(device) + interface_table(device);
  }
  using enum LooseNeighbour::Reason;
  return text + neighbour_table(devices, not_monitored, "Not monitored, so a bottleneck behind them stays unseen:") +
         neighbour_table(devices, port_unknown, "Monitored, but LLDP does not tell the ports; set `peer`:") +
         neighbour_table(devices, disputed, "Monitored, but one of the ports has other neighbours too; set `peer`:");
}

std::string discovery_toml(std::span<const DiscoveredDevice> devices, std::span<const DeviceSettings> settings) {
  std::string text = "# Written by `bottleneckd discover`. What stands here overrides what the devices say.\n";
  for (std::size_t i = 0; i < devices.size(); ++i) {
    text +=
        "\n[[device]]\n" + toml_line("name", settings[i].name) + toml_line("address", settings[i].address.to_string());
    text += settings[i].sampling_rate ? fmt::format("sampling_rate = {}\n", *settings[i].sampling_rate) : "";
    text += toml_line("identify_by", settings[i].identify_by_sender ? "sender" : "");
    std::set<IfIndex> bundles;
    for (const DiscoveredInterface& member : devices[i].interfaces) {
      if (member.bundle != IfIndex::unknown) {
        bundles.insert(member.bundle);
      }
    }
    for (const DiscoveredInterface& interface : devices[i].interfaces) {
      text += interface_toml(interface, bundles.contains(interface.index));
    }
  }
  return text;
}

}  // namespace bottleneck
