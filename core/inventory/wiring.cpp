#include "core/inventory/wiring.hpp"

#include <algorithm>
#include <iterator>
#include <set>

#include "core/base/text.hpp"
#include "core/inventory/device_finder.hpp"

namespace bottleneck {
namespace {

/// One device's account of one neighbour.
struct Sighting {
  const LldpNeighbour* neighbour = nullptr;
  std::size_t device = 0;
  PortGuess near;
  std::optional<DeviceFinder::Match> match;
  PortGuess far;
  bool confirmed = false;

  static IfIndex only(const PortGuess& guess) { return guess.candidates.size() == 1 ? guess.candidates[0] : IfIndex{}; }
  WireEnd near_end() const { return {device, only(near)}; }
  WireEnd far_end() const { return {match->device, only(far)}; }
  bool names_a_wire() const {
    return match && only(near) != IfIndex{} && only(far) != IfIndex{} && near_end() != far_end();
  }
};

std::vector<IfIndex> common_ports(const PortGuess& a, const PortGuess& b) {
  std::vector<IfIndex> common;
  std::ranges::set_intersection(a.candidates, b.candidates, std::back_inserter(common));
  return common;
}

/// How well two guesses agree on a port; negative if they exclude each other.
int agreement(const PortGuess& a, const PortGuess& b) {
  const bool overlap = std::ranges::find_first_of(a.candidates, b.candidates) != a.candidates.end();
  if (a.certain && b.certain) {
    return overlap ? 3 : -10;
  }
  return overlap ? 1 : 0;
}

PortGuess combined_guess(const PortGuess& a, const PortGuess& b) {
  if (a.certain || b.candidates.empty()) {
    return a;
  }
  return b.certain || a.candidates.empty() ? b : PortGuess{common_ports(a, b)};
}

std::vector<Sighting> list_sightings(const SurveyedDevices& devices) {
  const DeviceFinder finder(devices);
  std::vector<Sighting> sightings;
  for (std::size_t i = 0; i < devices.size(); ++i) {
    // A neighbour can be listed under several time marks, in both MIBs, and on each unit of a port.
    std::set<std::tuple<PortGuess, std::uint32_t, std::string, std::string>> seen;
    for (const LldpNeighbour& neighbour : devices[i]->survey.lldp.neighbours) {
      Sighting sighting{&neighbour, i, devices[i]->ports.local(neighbour), finder.find(neighbour)};
      if (sighting.match) {
        sighting.far = devices[sighting.match->device]->ports.announced(neighbour.port);
      }
      const std::uint32_t number = sighting.near.candidates.empty() ? neighbour.local_port : 0;
      if (seen.emplace(PortGuess{sighting.near.candidates}, number, neighbour.system.chassis, neighbour.port.id)
              .second) {
        sightings.push_back(std::move(sighting));
      }
    }
  }
  return sightings;
}

/// The one sighting from the far end that fits best. With one cable between two devices no port needs to be in common.
const Sighting* counterpart(const Sighting& sighting, std::span<const Sighting* const> from_afar, bool only_cable) {
  const Sighting* best = nullptr;
  int best_score = only_cable ? -1 : 0;
  for (const Sighting* other : from_afar) {
    const int score = agreement(sighting.near, other->far) + agreement(sighting.far, other->near);
    if (other != &sighting && score >= best_score) {
      best = score > best_score ? other : nullptr;
      best_score = score;
    }
  }
  return best;
}

std::vector<Sighting> check_from_both_ends(const std::vector<Sighting>& sightings) {
  constexpr std::size_t most_parallel = 512;  // bounds the comparisons between two devices
  std::map<std::pair<std::size_t, std::size_t>, std::vector<const Sighting*>> between;
  for (const Sighting& sighting : sightings) {
    if (sighting.match) {
      between[{sighting.device, sighting.match->device}].push_back(&sighting);
    }
  }
  std::vector<Sighting> checked = sightings;
  for (std::size_t i = 0; i < sightings.size(); ++i) {
    const Sighting& sighting = sightings[i];
    if (!sighting.match) {
      continue;
    }
    const auto& ours = between[{sighting.device, sighting.match->device}];
    const auto& theirs = between[{sighting.match->device, sighting.device}];
    const bool only_cable = ours.size() == 1 && theirs.size() == 1;
    const Sighting* other =
        std::max(ours.size(), theirs.size()) > most_parallel ? nullptr : counterpart(sighting, theirs, only_cable);
    if (other != nullptr && counterpart(*other, ours, only_cable) == &sighting) {
      checked[i].near = combined_guess(sighting.near, other->far);
      checked[i].far = combined_guess(sighting.far, other->near);
      checked[i].confirmed = true;
    } else if (sighting.match->doubtful) {
      checked[i].match.reset();
    }
  }
  return checked;
}

LooseNeighbour loose_neighbour(const Sighting& sighting, LooseNeighbour::Reason reason) {
  const LldpNeighbour& neighbour = *sighting.neighbour;
  const auto readable = [](const std::string& id) { return printable(id) == id ? device_text(id) : comparable_id(id); };
  return {.reason = reason,
          .heard_on = sighting.near_end(),
          .name = device_text(neighbour.system.name),
          .chassis = readable(neighbour.system.chassis),
          .port = readable(neighbour.port.id),
          .address = neighbour.addresses.empty() ? std::nullopt : std::optional(neighbour.addresses[0])};
}

void wire_bundles(const SurveyedDevices& devices, std::map<WireEnd, WiredPeer>& peers) {
  const auto bundle_of = [&](const WireEnd& end) {
    return WireEnd{end.device, find_interface(devices[end.device]->interfaces, end.index)->bundle};
  };
  std::map<WireEnd, std::set<WireEnd>> reached;
  std::set<WireEnd> confirmed;
  for (const auto& [end, peer] : peers) {
    if (const WireEnd bundle = bundle_of(end); bundle.index != IfIndex::unknown) {
      reached[bundle].insert(bundle_of(peer.end));
      if (peer.confirmed) {
        confirmed.insert(bundle);
      }
    }
  }
  for (const auto& [bundle, far_bundles] : reached) {
    const WireEnd far = *far_bundles.begin();
    const bool one_to_one = far_bundles.size() == 1 && far.index != IfIndex::unknown && reached.at(far).size() == 1;
    if (one_to_one && bundle < far && !peers.contains(bundle) && !peers.contains(far)) {
      peers[bundle] = {far, confirmed.contains(bundle)};
      peers[far] = {bundle, confirmed.contains(bundle)};
    }
  }
}

}  // namespace

std::string_view name_of(LooseNeighbour::Reason reason) {
  using enum LooseNeighbour::Reason;
  return reason == not_monitored ? "not_monitored" : reason == port_unknown ? "port_unknown" : "disputed";
}

Wiring find_wiring(const SurveyedDevices& devices) {
  const std::vector<Sighting> sightings = check_from_both_ends(list_sightings(devices));
  std::map<WireEnd, std::set<WireEnd>> claimed;  // by anyone
  std::map<WireEnd, std::set<WireEnd>> agreed;   // by both ends
  std::set<WireEnd> hears_others;
  for (const Sighting& sighting : sightings) {
    if (!sighting.names_a_wire()) {
      hears_others.insert(sighting.near_end());
      continue;
    }
    claimed[sighting.near_end()].insert(sighting.far_end());
    claimed[sighting.far_end()].insert(sighting.near_end());
    if (sighting.confirmed) {
      agreed[sighting.near_end()].insert(sighting.far_end());
    }
  }

  Wiring wiring;
  using enum LooseNeighbour::Reason;
  for (const Sighting& sighting : sightings) {
    // A port with several peers is on a shared segment, or one entry is stale: either way it is not known to be a wire.
    const auto undisputed = [&](const WireEnd& end) {
      return sighting.confirmed ? agreed[end].size() == 1 : claimed[end].size() == 1 && !hears_others.contains(end);
    };
    if (!sighting.names_a_wire()) {
      wiring.loose.push_back(loose_neighbour(sighting, sighting.match ? port_unknown : not_monitored));
    } else if (undisputed(sighting.near_end()) && undisputed(sighting.far_end())) {
      wiring.peers[sighting.near_end()] = {sighting.far_end(), sighting.confirmed};
      wiring.peers[sighting.far_end()] = {sighting.near_end(), sighting.confirmed};
    } else {
      wiring.loose.push_back(loose_neighbour(sighting, disputed));
    }
  }
  wire_bundles(devices, wiring.peers);
  return wiring;
}

}  // namespace bottleneck
