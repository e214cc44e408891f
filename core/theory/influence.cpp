#include "core/theory/influence.hpp"

#include <array>
#include <bit>

namespace bottleneck {
namespace {

Region region_from(std::span<const LinkId> starts, const Network& network, const Structure& structure) {
  IdVector<LinkId, bool> link_reached(network.links.size());
  IdVector<KnotId, bool> knot_reached(structure.knots.size());
  Region region;
  const auto reach = [&](LinkId link) {
    if (!link_reached[link]) {
      link_reached[link] = true;
      region.links.push_back(link);
    }
  };
  std::ranges::for_each(starts, reach);
  for (std::size_t next = 0; next < region.links.size(); ++next) {
    const KnotId knot = structure.links[region.links[next]].knot;
    if (!knot || knot_reached[knot]) {
      continue;
    }
    knot_reached[knot] = true;
    for (const FlowId flow : structure.knot_flows[knot]) {
      region.flows.push_back(flow);
      std::ranges::for_each(network.paths[flow], reach);
    }
  }
  std::ranges::sort(region.links);
  std::ranges::sort(region.flows);
  return region;
}

/// For each knot, the other knots that its flows cross.
IdLists<KnotId, KnotId> successors_of_knots(const Network& network, const Structure& structure) {
  IdLists<KnotId, KnotId> successors;
  IdVector<KnotId, KnotId> last_seen_from(structure.knots.size());
  std::vector<KnotId> found;
  for (const KnotId knot : structure.knots.ids()) {
    found.clear();
    network.paths.visit_scattered(structure.knot_flows[knot], [&](FlowId flow) {
      for (const LinkId link : network.paths[flow]) {
        const KnotId next = structure.links[link].knot;
        if (next && next != knot && std::exchange(last_seen_from[next], knot) != knot) {
          found.push_back(next);
        }
      }
    });
    successors.add(found);
  }
  return successors;
}

/// Reachability as bit sets, for one band of target knots at a time, so that memory stays linear.
IdVector<KnotId, std::uint32_t> flows_in_regions(const Network& network, const Structure& structure) {
  constexpr std::size_t band_words = 16;
  constexpr std::size_t band = 64 * band_words;
  const auto successors = successors_of_knots(network, structure);
  const std::size_t knots = structure.knots.size();
  IdVector<KnotId, std::uint32_t> counts(knots);
  IdVector<KnotId, std::array<std::uint64_t, band_words>> reached(knots);

  for (std::size_t first = 0; first < knots; first += band) {
    const std::size_t end = std::min(knots, first + band);
    // Bit b of each knot's flow count, as a set: a weighted sum is then a few population counts.
    std::vector<std::array<std::uint64_t, band_words>> count_bits;
    for (std::size_t i = 0; first + i < end; ++i) {
      const std::size_t flows = structure.knot_flows[KnotId{first + i}].size();
      count_bits.resize(std::max<std::size_t>(count_bits.size(), std::bit_width(flows)));
      for (std::size_t bit = 0; bit < count_bits.size(); ++bit) {
        count_bits[bit][i / 64] |= (flows >> bit & 1U) << (i % 64);
      }
    }
    for (std::size_t index = end; index-- > 0;) {
      const KnotId knot{index};
      std::array<std::uint64_t, band_words> set{};
      if (index >= first) {
        set[(index - first) / 64] = std::uint64_t{1} << (index % 64);
      }
      for (const KnotId next : successors[knot]) {
        if (next.index() < end) {
          std::ranges::transform(set, reached[next], set.begin(), std::bit_or{});
        }
      }
      reached[knot] = set;
      for (std::size_t word = 0; word < band_words; ++word) {
        for (std::size_t bit = 0; set[word] != 0 && bit < count_bits.size(); ++bit) {
          counts[knot] += static_cast<std::uint32_t>(std::popcount(set[word] & count_bits[bit][word])) << bit;
        }
      }
    }
  }
  return counts;
}

}  // namespace

Region region_of(LinkId link, const Network& network, const Structure& structure) {
  Region region = region_from({&link, 1}, network, structure);
  std::erase(region.links, link);
  return region;
}

Region region_of(FlowId flow, const Network& network, const Structure& structure) {
  return region_of({&flow, 1}, network, structure);
}

Region region_of(std::span<const FlowId> flows, const Network& network, const Structure& structure) {
  std::vector<LinkId> crossed;
  for (const FlowId flow : flows) {
    crossed.insert(crossed.end(), network.paths[flow].begin(), network.paths[flow].end());
  }
  Region region = region_from(crossed, network, structure);
  std::erase_if(region.flows, [&](FlowId flow) { return std::ranges::binary_search(flows, flow); });
  return region;
}

IdVector<LinkId, LinkReach> reach_of_links(const Network& network, const Structure& structure) {
  IdVector<LinkId, LinkReach> reach(network.links.size());
  const auto in_region = flows_in_regions(network, structure);
  for (const FlowId flow : network.flows.ids()) {
    for (const LinkId link : network.paths[flow]) {
      if (structure.holds(link, flow)) {
        ++reach[link].flows_held;
        reach[link].flows_in_region = in_region[structure.links[link].knot];
      }
    }
  }
  return reach;
}

}  // namespace bottleneck
