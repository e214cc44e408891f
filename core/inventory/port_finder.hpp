// Which interface of a device an LLDP port is.
#pragma once

#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/inventory/survey.hpp"

namespace bottleneck {

/// The interfaces that a port may be; empty if there is no clue.
struct PortGuess {
  std::vector<IfIndex> candidates;
  bool certain = false;  ///< the one candidate was matched by a name or a MAC address, not by a number

  friend auto operator<=>(const PortGuess&, const PortGuess&) = default;
};

/// An LLDP id in a form that compares: a MAC address, sent as bytes or as text, becomes "aa:bb:cc:dd:ee:ff".
std::string comparable_id(std::string_view bytes);

class PortFinder {
 public:
  /// `interfaces` are the survey's facts. Both must outlive the finder.
  PortFinder(const Survey& survey, std::span<const InterfaceFacts> interfaces);

  /// The port on which this device hears `neighbour`.
  PortGuess local(const LldpNeighbour& neighbour) const;
  /// The port of this device that a neighbour describes so.
  PortGuess announced(const LldpPort& port) const;

 private:
  /// A key that several ports bear maps to `unknown`.
  using Directory = std::map<std::string, IfIndex>;

  IfIndex port_under(IfIndex index) const;
  IfIndex by_text(const LldpPort& port) const;
  IfIndex as_index(std::uint32_t number) const;
  IfIndex as_bridge_port(std::uint32_t number) const;
  PortGuess by_number(std::uint32_t number) const;

  const Survey& survey_;
  std::span<const InterfaceFacts> interfaces_;
  Directory names_;
  Directory abbreviations_;
  Directory aliases_;
  Directory macs_;
  std::map<std::string, std::vector<std::uint32_t>> numbers_by_id_;
  // Each holds unless some port of the device shows otherwise.
  bool numbers_are_indexes_ = true;
  bool numbers_are_bridge_ports_ = true;
};

}  // namespace bottleneck
