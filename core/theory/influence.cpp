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

/// Reachability is kept as bit sets, for one band of target knots at a time, so that memory stays linear.
constexpr std::size_t band_words = 16;
constexpr std::size_t band_size = 64 * band_words;
using BandSet = std::array<std::uint64_t, band_words>;

void insert(BandSet& set, std::size_t knot) {
  set[knot % band_size / 64] |= std::uint64_t{1} << knot % 64;
}

/// For each band and each knot up to its end, the knots of the band that this knot's flows cross, itself included.
using BandSuccessors = IdLists<KnotId, std::uint16_t>;

std::vector<BandSuccessors> successors_by_band(const Network& network, const Structure& structure) {
  const std::size_t bands = (structure.knots.size() + band_size - 1) / band_size;
  std::vector<BandSuccessors> successors(bands);
  std::vector<std::vector<std::uint16_t>> found(bands);
  IdVector<KnotId, KnotId> last_seen_from(structure.knots.size());
  for (const KnotId knot : structure.knots.ids()) {
    network.paths.visit_scattered(structure.knot_flows[knot], [&](FlowId flow) {
      for (const LinkId link : network.paths[flow]) {
        if (const KnotId next = structure.links[link].knot; next && std::exchange(last_seen_from[next], knot) != knot) {
          found[next.index() / band_size].push_back(next.index() % band_size);
        }
      }
    });
    for (std::size_t band = knot.index() / band_size; band < bands; ++band) {
      successors[band].add(found[band]);
      found[band].clear();
    }
  }
  return successors;
}

/// Counts the flows that a set of one band's knots holds.
class BandFlows {
 public:
  BandFlows(const Structure& structure, std::size_t first, std::size_t end) : by_byte_((end - first + 7) / 8) {
    for (std::size_t knot = first; knot < end; ++knot) {
      const std::size_t flows = structure.knot_flows[KnotId{knot}].size();
      auto& counts = by_byte_[(knot - first) / 8];
      const std::size_t bit = std::size_t{1} << knot % 8;
      for (std::size_t lower = 0; lower < bit; ++lower) {
        counts[bit + lower] = counts[lower] + static_cast<std::uint32_t>(flows);
      }
    }
  }

  std::uint32_t of(const BandSet& set) const {
    std::uint32_t flows = 0;
    for (std::size_t byte = 0; byte < by_byte_.size(); ++byte) {
      flows += by_byte_[byte][set[byte / 8] >> byte % 8 * 8 & 0xffU];
    }
    return flows;
  }

 private:
  using Counts = std::array<std::uint32_t, 256>;
  std::vector<Counts> by_byte_;
};

IdVector<KnotId, std::uint32_t> flows_in_regions(const Network& network, const Structure& structure) {
  const auto successors = successors_by_band(network, structure);
  IdVector<KnotId, std::uint32_t> counts(structure.knots.size());
  IdVector<KnotId, BandSet> reached(structure.knots.size());
  // Most successors are reached through a nearer one too. Only the others are followed, in their band and later ones.
  IdVector<KnotId, std::vector<KnotId>> followed(structure.knots.size());

  for (std::size_t band = 0; band < successors.size(); ++band) {
    const std::size_t first = band * band_size;
    const BandFlows flows(structure, first, successors[band].size());
    for (std::size_t index = successors[band].size(); index-- > 0;) {
      const KnotId knot{index};
      BandSet set{};
      const auto follow = [&](KnotId next) { std::ranges::transform(set, reached[next], set.begin(), std::bit_or{}); };
      if (index >= first) {
        insert(set, index);
      }
      std::ranges::for_each(followed[knot], follow);
      BandSet direct{};
      for (const std::size_t next : successors[band][knot]) {
        insert(direct, next);
      }
      for (std::size_t word = 0; word < band_words; ++word) {
        while (const std::uint64_t missing = direct[word] & ~set[word]) {
          follow(followed[knot].emplace_back(first + 64 * word + static_cast<std::size_t>(std::countr_zero(missing))));
        }
      }
      reached[knot] = set;
      counts[knot] += flows.of(set);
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
    if (const KnotId knot = structure.flows[flow].knot; knot && structure.knots[knot].tied) {
      structure.each_holder(flow, network, [&](LinkId link) { ++reach[link].flows_held; });
    }
  }
  for (const KnotId knot : structure.knots.ids()) {
    for (const LinkId link : structure.knot_links[knot]) {
      reach[link].flows_in_region = in_region[knot];
      if (!structure.knots[knot].tied) {
        reach[link].flows_held = static_cast<std::uint32_t>(structure.knot_flows[knot].size());
      }
    }
  }
  return reach;
}

}  // namespace bottleneck
