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

}  // namespace

/// The modelled flows on one link.
struct CeilingWatch::Passengers {
  std::uint64_t members = 0;  ///< the sum of their hashes, which is the same only for the same connections
  BitsPerSecond total;
  BitsPerSecond fastest;
  BitsPerSecond held;  ///< what bottlenecks, here or elsewhere, give them
};

/// What else could have slowed all of a link's flows at once.
struct CeilingWatch::CommonCauses {
  Time fell_after;
  std::optional<Connection> first;
  bool one_source = true;
  bool one_destination = true;
  bool earlier_link = false;  ///< carries the same flows and no others, so it is the one to name
  bool newcomers = false;     ///< on a full link that some of them cross

  bool any() const { return one_source || one_destination || earlier_link || newcomers; }
};

CeilingWatch::Passages CeilingWatch::passengers_of(const Report& report) {
  Passages links(report.links.size());
  for (const FlowId flow : report.flows.ids()) {
    const FlowLabel& label = report.flows[flow];
    const std::uint64_t hash = label.connection ? SeededHash{}(*label.connection) : 0;
    const BitsPerSecond rate = label.measured.value_or(no_traffic);
    const BitsPerSecond held = report.structure.flows[flow].knot ? rate : no_traffic;
    for (const LinkId link : report.network.paths[flow]) {
      const Passengers& so_far = links[link];
      links[link] = {so_far.members + hash, so_far.total + rate, std::max(so_far.fastest, rate), so_far.held + held};
    }
  }
  return links;
}

void CeilingWatch::find_common_causes(const Report& report, const Passages& passengers,
                                      const IdVector<LinkId, CountedLink>& counted,
                                      HashMap<std::uint32_t, CommonCauses>& links) const {
  const auto has_newcomers = [&](LinkId link, Time after) {
    const auto peak = counted[link].full ? peaks_.find(report.links[link].id) : peaks_.end();
    return counted[link].full && (peak == peaks_.end() || peak->second.members_since > after);
  };
  for (const FlowId flow : links.empty() ? IdRange<FlowId>(0) : report.flows.ids()) {
    const Connection connection = report.flows[flow].connection.value_or(Connection{});
    const auto path = report.network.paths[flow];
    LinkId before;
    for (const LinkId link : path) {
      const auto found = links.find(link.index());
      // A trickle beside the others does not show that they have hosts of their own.
      if (found != links.end() && report.flows[flow].measured >= passengers[link].fastest * 0.1) {
        CommonCauses& causes = found->second;
        const Connection first = causes.first.value_or(connection);
        causes.first = first;
        causes.one_source &= connection.src == first.src;
        causes.one_destination &= connection.dst == first.dst;
        causes.earlier_link |= before && passengers[before].members == passengers[link].members;
        causes.newcomers |=
            std::ranges::any_of(path, [&](LinkId one) { return has_newcomers(one, causes.fell_after); });
      }
      before = counted[link].load && counted[link].load->outbound ? link : before;
    }
  }
}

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
    if (!load || review(id, links[link], now) || passengers[link].total == no_traffic) {
      continue;
    }
    const std::optional<Plateau>& plateau = load->plateau;
    if (passengers[link].held >= load->rate * explaining_share) {
      note_peak(id,
                {load->rate, passengers[link].total - passengers[link].fastest, passengers[link].members, now, now});
    } else if (plateau && plateau->rate < links[link].announced * full_until_ &&
               load->rate <= plateau->rate * ceiling_margin) {
      if (plateau->discarding) {
        suspect(id, plateau->rate, now);
      } else if (const auto peak = peaks_.find(id);
                 peak != peaks_.end() && fell_together(peak->second, *plateau, passengers[link])) {
        slowed[link.index()].fell_after = std::max(peak->second.members_since, plateau->since - window_);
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
  if (peak.members != kept.members) {
    kept = peak;
  } else if (peak.load >= kept.load || peak.time - kept.time > 2 * window_) {
    kept = {peak.load, peak.others, peak.members, peak.time, kept.members_since};
  } else if (peak.load * ceiling_margin >= kept.load) {
    kept.time = peak.time;
  }
}

bool CeilingWatch::fell_together(const Peak& peak, const Plateau& plateau, const Passengers& passengers) const {
  // The fall of one flow alone is its application's doing. The margin is for sampling noise.
  const double left = plateau.rate / peak.load;
  const bool others_too = passengers.total - passengers.fastest <= peak.others * std::min(telling_fall, 1.3 * left);
  return peak.members == passengers.members && left <= telling_fall && others_too &&
         plateau.since - peak.time <= window_ + plateau.length / 2;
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
