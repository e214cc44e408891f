// A network together with what people call its links and flows.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/base/connection.hpp"
#include "core/base/time.hpp"
#include "core/theory/network.hpp"

namespace bottleneck {

struct LinkLabel {
  std::string id;
  std::string from;  ///< a node; empty if not known
  std::string to;
  bool stale = false;        ///< no device that sees it has been heard lately
  bool unexplained = false;  ///< see `is_unexplained`
};

/// Whether counters show a link full while flows explain too little of that to say who is held back.
inline bool is_unexplained(bool full, std::optional<double> coverage) {
  return full && coverage.value_or(1) < 0.5;
}

struct FlowLabel {
  std::string given_id;  ///< empty for a live flow, which is named after its connection only when someone asks
  std::optional<Connection> connection;
  std::optional<BitsPerSecond> measured;
  std::uint8_t dscp = 0;
  bool partial_path = false;  ///< it crosses links that are not on its path here

  std::string id() const { return given_id.empty() && connection ? connection->to_string() : given_id; }
};

using GroupId = Id<struct GroupTag>;
inline constexpr std::size_t most_groups = 256;

/// The members of a traffic group. A flow may be in several.
struct FlowGroup {
  std::string name;
  std::vector<FlowId> flows;  ///< sorted
};

/// The live report that a network was read from.
struct Provenance {
  Time time;
  std::optional<double> fidelity;
};

/// A link of a live network that is not in the model.
struct OmittedLink {
  std::string id;
  bool down = false;  ///< otherwise its capacity is unknown
};

struct NamedNetwork {
  Network network;
  IdVector<LinkId, LinkLabel> links;
  IdVector<FlowId, FlowLabel> flows;
  IdVector<GroupId, FlowGroup> groups;
  std::optional<Provenance> read_from;
  std::vector<OmittedLink> omitted_links;

  /// These throw an Error, with the nearest names, if there is no such link or flow.
  LinkId link_named(std::string_view id) const;
  FlowId flow_named(std::string_view id) const;
};

}  // namespace bottleneck
