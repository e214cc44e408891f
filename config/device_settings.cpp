#include "config/device_settings.hpp"

#include <limits>
#include <map>
#include <set>

#include "config/files/toml_table.hpp"
#include "core/base/text.hpp"

namespace bottleneck {
namespace {

std::string parse_name(std::string_view name) {
  constexpr std::size_t longest = 255;
  if (name.empty() || name.size() > longest || printable(name) != name) {
    throw Error("must have 1 to {} bytes and no control characters", longest);
  }
  return std::string(name);
}

std::optional<BitsPerSecond> read_capacity(const TomlTable& table, std::string_view key) {
  const auto capacity = table.rate(key);
  if (capacity && *capacity < BitsPerSecond{1}) {
    table.reject(key, "must be at least 1 bit/s; leave it out if it is not known");
  }
  return capacity;
}

IfIndex read_index(const TomlTable& table, std::string_view key) {
  return static_cast<IfIndex>(table.integer(key, 1, std::numeric_limits<std::uint32_t>::max()).value_or(0));
}

class DeviceReader {
 public:
  std::vector<DeviceSettings> read(const std::vector<TomlTable>& tables, const SnmpSettings& snmp) {
    std::vector<DeviceSettings> devices;
    devices.reserve(tables.size());
    for (const TomlTable& table : tables) {
      devices.push_back(read_device(table));
      devices.back().snmp = read_device_snmp(table, devices.back().address, snmp);
    }
    // A peer may be a device further down the file.
    for (std::size_t i = 0; i < tables.size(); ++i) {
      read_interfaces(tables[i], devices[i]);
    }
    return devices;
  }

 private:
  DeviceSettings read_device(const TomlTable& table) {
    DeviceSettings device;
    table.require("name");
    table.require("address");
    if (const auto name = table.parsed("name", parse_name)) {
      device.name = *name;
      if (!names_.insert(*name).second) {
        table.reject("name", fmt::format("{} is already the name of another device", quote(*name)));
      }
    }
    if (const auto address = table.parsed("address", Address::parse)) {
      device.address = *address;
      if (const auto [other, added] = addresses_.emplace(*address, device.name); !added) {
        table.reject("address",
                     fmt::format("{} is already the address of {}", address->to_string(), quote(other->second)));
      }
    }
    device.sampling_rate = table.number("sampling_rate", 1, highest_sampling_rate);
    device.identify_by_sender = table.choice("identify_by", {"agent", "sender"}) == "sender";
    return device;
  }

  void read_interfaces(const TomlTable& device_table, DeviceSettings& device) {
    std::set<IfIndex> indexes;
    std::set<std::string> names;
    for (const TomlTable& table : device_table.tables("interface")) {
      const InterfaceFacts interface {
        .index = read_index(table, "index"), .name = table.parsed("name", parse_name).value_or(""),
        .description = printable(table.text("description").value_or("")), .capacity = read_capacity(table, "capacity"),
        .capacity_in = read_capacity(table, "capacity_in"), .parent = read_index(table, "parent"),
        .bundle = read_index(table, "bundle"),
        .peer = table.parsed("peer", [this](std::string_view text) { return parse_peer(text); })
      };
      if (!table.has("index") && !table.has("name")) {
        table.reject("index", "an interface needs an index, a name or both");
      }
      if (interface.index != IfIndex::unknown && !indexes.insert(interface.index).second) {
        table.reject("index", fmt::format("{} is given twice for this device", number_of(interface.index)));
      }
      if (!interface.name.empty() && !names.insert(interface.name).second) {
        table.reject("name", fmt::format("{} is given twice for this device", quote(interface.name)));
      }
      if (interface.peer) {
        const std::string name = interface.name.empty() ? std::to_string(number_of(interface.index)) : interface.name;
        check_wire(table, {device.name, name}, *interface.peer);
      }
      device.interfaces.push_back(interface);
    }
  }

  /// Names of devices and of interfaces may both have colons, so the device is found by its name.
  PortName parse_peer(std::string_view text) const {
    for (std::size_t colon = text.find(':'); colon != std::string_view::npos; colon = text.find(':', colon + 1)) {
      if (names_.contains(text.substr(0, colon)) && colon + 1 < text.size()) {
        return {std::string(text.substr(0, colon)), parse_name(text.substr(colon + 1))};
      }
    }
    const std::string_view device = text.substr(0, text.find(':'));
    throw Error("{} must be DEVICE:INTERFACE of a configured device{}", quote(text),
                names_.contains(device) ? "" : suggest(device, std::vector(names_.begin(), names_.end()), 1));
  }

  void check_wire(const TomlTable& table, const PortName& near, const PortName& far) {
    if (near == far) {
      table.reject("peer", "an interface cannot be its own peer");
      return;
    }
    for (const auto& [end, other] : {std::pair(near, far), std::pair(far, near)}) {
      if (const PortName& known = wires_.emplace(end, other).first->second; known != other) {
        table.reject("peer", fmt::format("{} is already wired to {}", end.to_string(), known.to_string()));
      }
    }
  }

  std::set<std::string, std::less<>> names_;
  std::map<Address, std::string> addresses_;
  std::map<PortName, PortName> wires_;
};

}  // namespace

std::vector<DeviceSettings> read_devices(const TomlTable& root, const SnmpSettings& snmp) {
  return DeviceReader().read(root.tables("device"), snmp);
}

}  // namespace bottleneck
