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
  bool full = false;         ///< as measured
  bool overloaded = false;
  std::optional<double> coverage;
  bool suspected = false;  ///< it seems to be held to less than the capacity that it has here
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
  /// It is taken as limited by its demand, but looks like TCP that several full queues keep far below its share.
  bool may_be_starved = false;
  double learned_weight = 1;  ///< what it persistently gets, against the mean of the flows that are held with it

  std::string id() const { return given_id.empty() && connection ? connection->to_string() : given_id; }
};

using GroupId = Id<struct GroupTag>;
inline constexpr std::size_t most_groups = 256;

/// The members of a traffic group. A flow may be in several.
struct FlowGroup {
  std::string name;
  std::vector<FlowId> flows;  ///< sorted
};

enum class Trust : std::uint8_t { low, medium, high };

std::string_view name_of(Trust trust);

/// The live report that a network was read from.
struct Provenance {
  Time time;
  std::optional<double> fidelity;
  Trust inherited = Trust::high;  ///< if the network is itself an answer about that report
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
  bool calibrated = false;  ///< the flows' weights include the learned ones

  /// These throw an Error, with the nearest names, if there is no such link or flow.
  LinkId link_named(std::string_view id) const;
  FlowId flow_named(std::string_view id) const;
};

}  // namespace bottleneck
