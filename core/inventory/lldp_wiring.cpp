#include "core/inventory/lldp_wiring.hpp"

#include <algorithm>
#include <iterator>
#include <set>

#include "core/base/text.hpp"
#include "core/inventory/device_finder.hpp"

namespace bottleneck {
namespace {

/// One device's account of one neighbour.
struct Hearing {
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

std::vector<Hearing> list_hearings(const SurveyedDevices& devices) {
  const DeviceFinder finder(devices);
  std::vector<Hearing> hearings;
  for (std::size_t i = 0; i < devices.size(); ++i) {
    // A neighbour can be listed under several time marks, in both MIBs, on each unit of a port, and again from CDP.
    std::map<std::tuple<std::vector<IfIndex>, std::uint32_t, WireEnd, std::string, std::string>, std::size_t> seen;
    for (const LldpNeighbour& neighbour : devices[i]->survey.lldp.neighbours) {
      Hearing hearing{&neighbour, i, devices[i]->ports.local(neighbour), finder.find(neighbour)};
      if (hearing.match) {
        hearing.far = devices[hearing.match->device]->ports.announced(neighbour.port);
      }
      const std::uint32_t number = hearing.near.candidates.empty() ? neighbour.local_port : 0;
      const bool placed = hearing.far.certain;
      const auto [first, added] =
          seen.try_emplace({hearing.near.candidates, number, placed ? hearing.far_end() : WireEnd{},
                            placed ? "" : neighbour.system.chassis, placed ? "" : neighbour.port.id},
                           hearings.size());
      if (added) {
        hearings.push_back(std::move(hearing));
      } else if (placed && !hearing.match->doubtful) {
        hearings[first->second].match = hearing.match;
      }
    }
  }
  return hearings;
}

/// The one hearing from the far end that fits best. With one cable between two devices no port needs to be in common.
const Hearing* counterpart(const Hearing& hearing, std::span<const Hearing* const> from_afar, bool only_cable) {
  const Hearing* best = nullptr;
  int best_score = only_cable ? -1 : 0;
  for (const Hearing* other : from_afar) {
    const int score = agreement(hearing.near, other->far) + agreement(hearing.far, other->near);
    if (other != &hearing && score >= best_score) {
      best = score > best_score ? other : nullptr;
      best_score = score;
    }
  }
  return best;
}

std::vector<Hearing> check_from_both_ends(const std::vector<Hearing>& hearings) {
  constexpr std::size_t most_parallel = 512;  // bounds the comparisons between two devices
  std::map<std::pair<std::size_t, std::size_t>, std::vector<const Hearing*>> between;
  for (const Hearing& hearing : hearings) {
    if (hearing.match) {
      between[{hearing.device, hearing.match->device}].push_back(&hearing);
    }
  }
  std::vector<Hearing> checked = hearings;
  for (std::size_t i = 0; i < hearings.size(); ++i) {
    const Hearing& hearing = hearings[i];
    if (!hearing.match) {
      continue;
    }
    const auto& ours = between[{hearing.device, hearing.match->device}];
    const auto& theirs = between[{hearing.match->device, hearing.device}];
    const bool only_cable = ours.size() == 1 && theirs.size() == 1;
    const Hearing* other =
        std::max(ours.size(), theirs.size()) > most_parallel ? nullptr : counterpart(hearing, theirs, only_cable);
    if (other != nullptr && counterpart(*other, ours, only_cable) == &hearing) {
      checked[i].near = combined_guess(hearing.near, other->far);
      checked[i].far = combined_guess(hearing.far, other->near);
      checked[i].confirmed = true;
    } else if (hearing.match->doubtful) {
      checked[i].match.reset();
    }
  }
  return checked;
}

LooseNeighbour loose_neighbour(const SurveyedDevice& device, const Hearing& hearing, LooseNeighbour::Reason reason) {
  const LldpNeighbour& neighbour = *hearing.neighbour;
  const auto readable = [](const std::string& id) {
    const bool ascii = std::ranges::all_of(id, [](unsigned char byte) { return byte >= ' ' && byte <= '~'; });
    return ascii ? device_text(id) : comparable_id(id);
  };
  const InterfaceFacts* interface = find_interface(device.interfaces, hearing.near_end().index);
  return {.reason = reason,
          .interface = interface == nullptr ? "" : interface->name,
          .name = device_text(neighbour.system.name),
          .chassis = readable(neighbour.system.chassis),
          .port = readable(neighbour.port.id),
          .address = neighbour.addresses.empty() ? std::nullopt : std::optional(neighbour.addresses[0])};
}

}  // namespace

Wiring find_wiring(const SurveyedDevices& devices) {
  const std::vector<Hearing> hearings = check_from_both_ends(list_hearings(devices));
  std::map<WireEnd, std::set<WireEnd>> claimed;  // by anyone
  std::map<WireEnd, std::set<WireEnd>> agreed;   // by both ends
  std::map<WireEnd, std::vector<const LldpPort*>> unplaced;
  for (const Hearing& hearing : hearings) {
    if (!hearing.names_a_wire()) {
      unplaced[hearing.near_end()].push_back(&hearing.neighbour->port);
      continue;
    }
    claimed[hearing.near_end()].insert(hearing.far_end());
    claimed[hearing.far_end()].insert(hearing.near_end());
    if (hearing.confirmed) {
      agreed[hearing.near_end()].insert(hearing.far_end());
    }
  }

  Wiring wiring;
  wiring.loose.resize(devices.size());
  using enum LooseNeighbour::Reason;
  for (const Hearing& hearing : hearings) {
    // A port with several peers is on a shared segment, or one entry is stale: either way it is not known to be a wire.
    const auto undisputed = [&](const WireEnd& end, const WireEnd& peer) {
      const auto may_be_peer = [&](const LldpPort* port) {
        return devices[peer.device]->ports.announced(*port) == PortGuess{{peer.index}, true};
      };
      return hearing.confirmed ? agreed[end].size() == 1
                               : claimed[end].size() == 1 && std::ranges::all_of(unplaced[end], may_be_peer);
    };
    if (!hearing.names_a_wire()) {
      wiring.loose[hearing.device].push_back(
          loose_neighbour(*devices[hearing.device], hearing, hearing.match ? port_unknown : not_monitored));
    } else if (undisputed(hearing.near_end(), hearing.far_end()) && undisputed(hearing.far_end(), hearing.near_end())) {
      wiring.peers[hearing.near_end()] = {hearing.far_end(), hearing.confirmed};
      wiring.peers[hearing.far_end()] = {hearing.near_end(), hearing.confirmed};
    } else {
      wiring.loose[hearing.device].push_back(loose_neighbour(*devices[hearing.device], hearing, disputed));
    }
  }
  return wiring;
}

}  // namespace bottleneck
