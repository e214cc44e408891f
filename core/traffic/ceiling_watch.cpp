#include "core/traffic/ceiling_watch.hpp"

#include <algorithm>

namespace bottleneck {
namespace {

/// Loads within this factor of a ceiling agree with it.
constexpr double ceiling_margin = 1.1;
/// A shaper is still there while traffic is light, but not for ever.
constexpr Duration ceiling_memory = 1h;
constexpr double explaining_share = 0.8;
constexpr double telling_fall = 0.85;

/// The modelled flows on one link.
struct Passengers {
  std::uint32_t count = 0;
  std::uint64_t members = 0;  ///< the sum of their hashes, which is the same only for the same connections
  BitsPerSecond held;         ///< what bottlenecks, here or elsewhere, give them
};

IdVector<LinkId, Passengers> passengers_of(const Report& report) {
  IdVector<LinkId, Passengers> links(report.links.size());
  for (const FlowId flow : report.flows.ids()) {
    const FlowLabel& label = report.flows[flow];
    const std::uint64_t hash = label.connection ? SeededHash{}(*label.connection) : 0;
    const BitsPerSecond held = report.structure.flows[flow].knot ? label.measured.value_or(no_traffic) : no_traffic;
    for (const LinkId link : report.network.paths[flow]) {
      links[link] = {links[link].count + 1, links[link].members + hash, links[link].held + held};
    }
  }
  return links;
}

/// What else could have slowed all of a link's flows at once.
struct CommonCauses {
  std::optional<Connection> first;
  bool one_source = true;
  bool one_destination = true;
  bool earlier_link = false;  ///< carries the same flows and no others, so it is the one to name

  bool any() const { return one_source || one_destination || earlier_link; }
};

void find_common_causes(const Report& report, const IdVector<LinkId, Passengers>& passengers,
                        const IdVector<LinkId, CountedLink>& counted, HashMap<std::uint32_t, CommonCauses>& links) {
  for (const FlowId flow : links.empty() ? IdRange<FlowId>(0) : report.flows.ids()) {
    const Connection connection = report.flows[flow].connection.value_or(Connection{});
    LinkId before;
    for (const LinkId link : report.network.paths[flow]) {
      if (const auto found = links.find(link.index()); found != links.end()) {
        CommonCauses& causes = found->second;
        const Connection first = causes.first.value_or(connection);
        causes.first = first;
        causes.one_source &= connection.src == first.src;
        causes.one_destination &= connection.dst == first.dst;
        causes.earlier_link |= before && passengers[before].members == passengers[link].members;
      }
      before = counted[link].load && counted[link].load->outbound ? link : before;
    }
  }
}

}  // namespace

std::optional<BitsPerSecond> CeilingWatch::of(std::string_view link) const {
  const auto found = suspicions_.empty() ? suspicions_.end() : suspicions_.find(link);
  return found == suspicions_.end() ? std::nullopt : std::optional(found->second.ceiling);
}

void CeilingWatch::update(const Report& report, const IdVector<LinkId, CountedLink>& links, Time now) {
  boost::unordered::erase_if(peaks_, [&](const auto& entry) { return now - entry.second.time > ceiling_memory; });
  revision_ += boost::unordered::erase_if(
      suspicions_, [&](const auto& entry) { return now - entry.second.confirmed > ceiling_memory; });
  if (std::ranges::none_of(links, [](const CountedLink& link) { return link.load.has_value(); })) {
    return;
  }

  const auto passengers = passengers_of(report);
  HashMap<std::uint32_t, CommonCauses> slowed;
  for (const LinkId link : links.ids()) {
    const std::string& id = report.links[link].id;
    const std::optional<CountedLoad>& load = links[link].load;
    if (!load || review(id, links[link], now) || passengers[link].count == 0) {
      continue;
    }
    const std::optional<Plateau>& plateau = load->plateau;
    if (passengers[link].held >= load->rate * explaining_share) {
      note_peak(id, {load->rate, passengers[link].members, now});
    } else if (plateau && plateau->rate < links[link].announced * full_until_ &&
               load->rate <= plateau->rate * ceiling_margin) {
      if (plateau->discarding) {
        suspect(id, plateau->rate, now);
      } else if (fell_together(id, *plateau, passengers[link].members)) {
        slowed[link.index()];
      }
    }
  }
  find_common_causes(report, passengers, links, slowed);
  for (const auto& [index, causes] : slowed) {
    if (const auto& load = links[LinkId{index}].load; load && load->plateau && !causes.any()) {
      suspect(report.links[LinkId{index}].id, load->plateau->rate, now);
    }
  }
}

/// Withdraws a suspicion that the link's load or capacity has disproved. Returns whether the load confirms one.
bool CeilingWatch::review(const std::string& link, const CountedLink& counted, Time now) {
  const auto found = suspicions_.find(link);
  if (found == suspicions_.end() || !counted.load) {
    return false;
  }
  const BitsPerSecond ceiling = found->second.ceiling;
  if (counted.load->rate > ceiling * ceiling_margin || ceiling >= counted.announced * full_until_) {
    suspicions_.erase(found);
    ++revision_;
    return false;
  }
  const bool reached = counted.load->rate * ceiling_margin >= ceiling;
  found->second.confirmed = reached ? now : found->second.confirmed;
  return reached;
}

void CeilingWatch::note_peak(const std::string& link, const Peak& peak) {
  // Flows look held for a window after they have slowed, while their load falls.
  Peak& kept = peaks_[link];
  if (peak.members != kept.members || peak.load >= kept.load || peak.time - kept.time > 2 * window_) {
    kept = peak;
  } else if (peak.load * ceiling_margin >= kept.load) {
    kept.time = peak.time;
  }
}

bool CeilingWatch::fell_together(const std::string& link, const Plateau& plateau, std::uint64_t members) const {
  const auto peak = peaks_.find(link);
  return peak != peaks_.end() && peak->second.members == members && plateau.rate <= peak->second.load * telling_fall &&
         plateau.since - peak->second.time <= window_ + plateau.length / 2;
}

void CeilingWatch::suspect(const std::string& link, BitsPerSecond ceiling, Time now) {
  suspicions_[link] = {ceiling, now};
  ++revision_;
}

Ceilings CeilingWatch::ceilings() const {
  Ceilings all;
  for (const auto& [link, suspicion] : suspicions_) {
    all.emplace(link, suspicion.ceiling);
  }
  return all;
}

void CeilingWatch::restore(const Ceilings& ceilings, Time now) {
  for (const auto& [link, ceiling] : ceilings) {
    suspect(link, ceiling, now);
  }
}

}  // namespace bottleneck
