#include "core/inventory/port_finder.hpp"

#include <algorithm>
#include <charconv>

#include <fmt/core.h>

#include "core/base/text.hpp"
#include "core/inventory/layers.hpp"

namespace bottleneck {
namespace {

constexpr std::size_t mac_bytes = 6;

std::string comparable_name(std::string_view bytes) {
  return std::string(trim(device_text(bytes)));
}

/// "et1/19" for "Ethernet1/19" and for "Eth1/19": Cisco announces abbreviations that IF-MIB does not have.
std::string abbreviated_name(std::string_view bytes) {
  const std::string name = lower_case(comparable_name(bytes));
  const std::size_t letters = name.find_first_not_of("abcdefghijklmnopqrstuvwxyz-");
  const bool has_slot = name.find('/') != std::string::npos;
  return has_slot && letters >= 2 ? name.substr(0, 2) + name.substr(letters) : "";
}

IfIndex entry_for(const std::map<std::string, IfIndex>& directory, const std::string& key) {
  const auto found = directory.find(key);
  return found == directory.end() ? IfIndex::unknown : found->second;
}

void add_entry(std::map<std::string, IfIndex>& directory, const std::string& key, IfIndex port) {
  if (!key.empty()) {
    IfIndex& entry = directory.emplace(key, port).first->second;
    entry = entry == port ? port : IfIndex::unknown;
  }
}

}  // namespace

std::string comparable_id(std::string_view bytes) {
  std::string digits;
  if (bytes.size() == mac_bytes) {  // a name of six letters is spelled out too, which keeps it as distinct
    for (const char byte : bytes) {
      digits += fmt::format("{:02x}", static_cast<unsigned char>(byte));
    }
  } else {
    digits = lower_case(comparable_name(bytes));
    std::erase_if(digits, [](char c) { return c == ':' || c == '-' || c == '.' || c == ' '; });
  }
  if (digits.size() != 2 * mac_bytes || digits.find_first_not_of("0123456789abcdef") != std::string::npos) {
    return comparable_name(bytes);
  }
  if (digits.find_first_not_of('0') == std::string::npos) {
    return "";
  }
  for (std::size_t at = digits.size() - 2; at > 0; at -= 2) {
    digits.insert(at, ":");
  }
  return digits;
}

PortFinder::PortFinder(const Survey& survey, std::span<const InterfaceFacts> interfaces)
    : survey_(survey), interfaces_(interfaces) {
  std::set<IfIndex> bundles;
  for (const InterfaceFacts& interface : interfaces) {
    bundles.insert(interface.bundle);
  }
  for (const auto& [index, interface] : survey.interfaces) {
    const IfIndex port = port_under(index);
    add_entry(names_, comparable_name(interface.name), port);
    add_entry(names_, comparable_name(interface.descr), port);
    add_entry(abbreviations_, abbreviated_name(interface.descr), port);
    if (const auto labels = survey.labels.find(index); labels != survey.labels.end()) {
      add_entry(aliases_, comparable_name(labels->second.alias), port);
      // VLANs and bundles borrow the address of a port.
      if (!is_virtual(interface.type) && !bundles.contains(port)) {
        add_entry(macs_, comparable_id(labels->second.mac), port);
      }
    }
  }
  const auto test_numbering = [&](std::uint32_t number, IfIndex port) {
    const auto fits = [&](IfIndex guess) { return port == IfIndex::unknown ? guess != port : guess == port; };
    if (fits(as_index(number)) || fits(as_bridge_port(number)) || port != IfIndex::unknown) {
      numbers_are_indexes_ = numbers_are_indexes_ && fits(as_index(number));
      numbers_are_bridge_ports_ = numbers_are_bridge_ports_ && fits(as_bridge_port(number));
    }
  };
  for (const auto& [number, port] : survey.lldp.local_ports) {
    numbers_by_id_[comparable_id(port.id)].push_back(number);
    test_numbering(number, by_text(port));
  }
  for (const LldpNeighbour& neighbour : survey.lldp.neighbours) {
    if (!neighbour.local_port_is_index && !survey.lldp.local_ports.contains(neighbour.local_port)) {
      test_numbering(neighbour.local_port, IfIndex::unknown);
    }
  }
}

IfIndex PortFinder::port_under(IfIndex index) const {
  const InterfaceFacts* interface = find_interface(interfaces_, index);
  if (interface == nullptr) {
    return IfIndex::unknown;
  }
  return interface->parent == IfIndex::unknown ? index : interface->parent;
}

IfIndex PortFinder::by_text(const LldpPort& port) const {
  const std::string id = comparable_name(port.id);
  const std::string description = comparable_name(port.description);
  for (const IfIndex found : {port.id_is_alias ? entry_for(aliases_, id) : IfIndex::unknown, entry_for(names_, id),
                              entry_for(macs_, comparable_id(port.id)), entry_for(names_, description),
                              entry_for(abbreviations_, abbreviated_name(port.id)), entry_for(aliases_, description)}) {
    if (found != IfIndex::unknown) {
      return found;
    }
  }
  return IfIndex::unknown;
}

IfIndex PortFinder::as_index(std::uint32_t number) const {
  const IfIndex port = port_under(IfIndex{number});
  return port == IfIndex::unknown || is_virtual(survey_.interfaces.at(port).type) ? IfIndex::unknown : port;
}

IfIndex PortFinder::as_bridge_port(std::uint32_t number) const {
  const auto found = survey_.lldp.bridge_ports.find(number);
  return found == survey_.lldp.bridge_ports.end() ? IfIndex::unknown : as_index(number_of(found->second));
}

PortGuess PortFinder::by_number(std::uint32_t number) const {
  std::set<IfIndex> ports{numbers_are_indexes_ ? as_index(number) : IfIndex::unknown,
                          numbers_are_bridge_ports_ ? as_bridge_port(number) : IfIndex::unknown};
  ports.erase(IfIndex::unknown);
  return {{ports.begin(), ports.end()}};
}

PortGuess PortFinder::local(const LldpNeighbour& neighbour) const {
  IfIndex port{};
  if (neighbour.local_port_is_index) {
    port = port_under(IfIndex{neighbour.local_port});
  } else if (const auto row = survey_.lldp.local_ports.find(neighbour.local_port);
             row != survey_.lldp.local_ports.end()) {
    port = by_text(row->second);
  }
  return port == IfIndex::unknown ? by_number(neighbour.local_port) : PortGuess{{port}, true};
}

PortGuess PortFinder::announced(const LldpPort& port) const {
  if (const IfIndex named = by_text(port); named != IfIndex::unknown) {
    return {{named}, true};
  }
  const auto numbers = numbers_by_id_.find(comparable_id(port.id));
  if (numbers != numbers_by_id_.end() && numbers->second.size() == 1 && !numbers->first.empty()) {
    return local({.local_port = numbers->second[0]});
  }
  // Juniper announces the ifIndex in digits.
  const std::string digits = comparable_name(port.id);
  std::uint32_t number = 0;
  const auto [end, failure] = std::from_chars(digits.data(), digits.data() + digits.size(), number);
  return failure == std::errc{} && end == digits.data() + digits.size() ? by_number(number) : PortGuess{};
}

}  // namespace bottleneck
