// The worked examples of Ros-Giralt et al., "A Quantitative Theory of Bottleneck Structures for Data Networks".
#include <set>

#include "core/theory/influence.hpp"
#include "core/theory/sensitivity.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/networks.hpp"

namespace bottleneck::test {
namespace {

struct Example : NamedNetwork {
  explicit Example(const std::string& name) : NamedNetwork(example_network(name)), structure(solve(network)) {}

  double rate(std::string_view flow) const { return structure.flows[flow_named(flow)].rate.value(); }
  double available(std::string_view link) const { return structure.links[link_named(link)].available.value(); }
  Gradient by_flow(std::string_view name) const {
    return gradient_by_flows(network, structure, std::vector{flow_named(name)}, Direction::down);
  }
  Gradient by_links(const std::vector<std::string>& names) const {
    std::vector<LinkId> ids;
    std::ranges::transform(names, std::back_inserter(ids), [&](const auto& name) { return link_named(name); });
    return gradient_by_links(network, structure, ids, Direction::up);
  }

  Structure structure;
};

TEST_CASE("B4 has rates of 1.667, 2.143 and 3 Gbit/s in two levels") {
  const Example b4("b4-routing");
  std::set<long> megabits;
  for (const SolvedFlow& flow : b4.structure.flows) {
    megabits.insert(std::lround(flow.rate.value() / 1e6));
  }
  CHECK(megabits == std::set<long>{1667, 2143, 3000});
  CHECK(b4.structure.depth() == 2);
}

TEST_CASE("a new flow on B4 gets 1.429 Gbit/s on the shortest path and 2.5 on l16, l8, l19") {
  const Example b4("b4-routing");
  CHECK(std::min(b4.available("l15"), b4.available("l10")) == near(1e10 / 7));
  CHECK(std::min({b4.available("l16"), b4.available("l8"), b4.available("l19")}) == near(2.5e9));
}

TEST_CASE("the fat tree has rates of 2.5 and 5 Mbit/s, which fold when the spine is 4/3 of a leaf") {
  Example tree("fat-tree");
  CHECK(tree.rate("f2") == near(2.5e6));
  CHECK(tree.rate("f1") == near(5e6));
  CHECK(tree.by_links({"l5", "l6"}).holds_for.value() == near(20e6 / 3));

  for (const auto* spine : {"l5", "l6"}) {
    tree.network.links[tree.link_named(spine)].capacity = BitsPerSecond{20e6 * 4 / 3};
  }
  const Structure folded = solve(tree.network);
  CHECK(folded.depth() == 1);
  for (const SolvedFlow& flow : folded.flows) {
    CHECK(flow.rate.value() == near(10e6 / 3));
  }
}

TEST_CASE("one spine link of the fat tree gains nothing, and both give 0.125 and -0.25") {
  const Example tree("fat-tree");
  CHECK(std::ranges::count(tree.by_links({"l5"}).flows, 0.0) == 12);
  const Gradient both = tree.by_links({"l5", "l6"});
  CHECK(both.flows[tree.flow_named("f2")] == near(0.125));
  CHECK(both.flows[tree.flow_named("f1")] == near(-0.25));
  CHECK(both.links[tree.link_named("l1")] == near(-0.25));
}

TEST_CASE("the gradients of f7 by f1, f3, f4 and f8 are 2, -1, -2 and 0") {
  const Example b4("b4-shaping");
  const FlowId f7 = b4.flow_named("f7");
  CHECK(b4.rate("f7") == near(10.25e6));
  CHECK(b4.by_flow("f1").flows[f7] == near(2));
  CHECK(b4.by_flow("f3").flows[f7] == near(-1));
  CHECK(b4.by_flow("f4").flows[f7] == near(-2));
  CHECK(b4.by_flow("f8").flows[f7] == near(0));
  CHECK(b4.by_flow("f4").holds_for.value() == near(0.5e6));
}

TEST_CASE("at a tie, all extra capacity goes to the flow that nothing else holds") {
  const Example tie("smallest-tie");
  CHECK(bottlenecks_of(tie.flow_named("f2"), tie.network, tie.structure).size() == 2);
  const Gradient gradient = tie.by_links({"l2"});
  CHECK(gradient.flows[tie.flow_named("f1")] == near(1));
  CHECK(gradient.flows[tie.flow_named("f2")] == 0);
}

TEST_CASE("an upgrade can lower the total throughput") {
  const Example harmful("harmful-upgrade");
  CHECK(Sensitivity(harmful.network, harmful.structure).all().link_up[harmful.link_named("l2")] < 0);
}

TEST_CASE("the last bottleneck's region of influence is the flow that it holds") {
  const Example b4("b4-shaping");
  const Region region = region_of(b4.link_named("l6"), b4.network, b4.structure);
  CHECK(region.flows == std::vector{b4.flow_named("f8")});
  CHECK(region.links.empty());
  CHECK(region_of(b4.link_named("l5"), b4.network, b4.structure).flows.size() == 8);
}

}  // namespace
}  // namespace bottleneck::test
