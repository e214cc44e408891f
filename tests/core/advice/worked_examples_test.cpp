// Advice on the examples of Ros-Giralt et al., and on networks small enough to work out on paper.
#include "config/network_file.hpp"
#include "core/advice/clos.hpp"
#include "core/advice/explain.hpp"
#include "core/advice/graph.hpp"
#include "core/advice/names.hpp"
#include "core/advice/route.hpp"
#include "core/advice/shape.hpp"
#include "core/advice/size.hpp"
#include "core/advice/transfer.hpp"
#include "core/advice/upgrades.hpp"
#include "core/advice/whatif.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/networks.hpp"

namespace bottleneck::test {
namespace {

using Ids = std::vector<std::string>;

struct Advised : NamedNetwork {
  explicit Advised(NamedNetwork named) : NamedNetwork(std::move(named)), structure(solve(network)) {}

  std::vector<LinkId> links_named(const Ids& ids) { return Names(*this, effort).links(ids); }
  std::vector<FlowId> flows_named(const Ids& ids) { return Names(*this, effort).traffic(ids); }
  ShapePlan shape_f7(std::optional<BitsPerSecond> wanted) {
    return advise_shaping(network, structure, {flows_named({"f7"}), flows_named({"f1", "f3", "f4", "f8"}), {}, wanted},
                          effort);
  }
  UpgradeAdvice upgrades(std::span<const FlowId> objective) {
    return advise_upgrades(network, structure, objective, 10, effort);
  }
  WhatIf after(const Changes& changes) {
    return what_if(
        *this, structure, changes, [] { return Time{}; }, effort);
  }

  Structure structure;
  Effort effort;
};

/// a reaches c directly, or by way of b. "out" leaves c for somewhere unknown.
NamedNetwork triangle() {
  return parse_network(R"({
    "links": [{"id": "ac", "from": "a", "to": "c", "capacity_bps": 100, "background_bps": 10},
              {"id": "ab", "from": "a", "to": "b", "capacity_bps": 40},
              {"id": "bc", "from": "b", "to": "c", "capacity_bps": 60},
              {"id": "out", "from": "c", "capacity_bps": 1000}],
    "flows": [{"id": "far", "path": ["ac", "out"], "groups": ["bulk"]},
              {"id": "near", "path": ["ab"], "groups": ["bulk"]},
              {"id": "calm", "path": ["bc"], "demand_bps": 5}]})",
                       "triangle");
}

TEST_CASE("the best route on B4 gives 2.5 Gbit/s, against 1.429 on the shortest") {
  Advised b4(example_network("b4-routing"));
  const RouteAdvice advice = advise_route(b4, b4.structure, "dc4", "dc11", b4.effort);
  CHECK(advice.best.path == Path{b4.link_named("l16"), b4.link_named("l8"), b4.link_named("l19")});
  CHECK(advice.best.rate.value() == near(2.5e9));
  CHECK(advice.shortest.path == Path{b4.link_named("l15"), b4.link_named("l10")});
  CHECK(advice.shortest.rate.value() == near(1e10 / 7));
}

TEST_CASE("the fat tree needs a spine of 4/3 of a leaf, where its two levels fold into 3.333 Mbit/s") {
  Advised tree(example_network("fat-tree"));
  const SizeAdvice advice = advise_size(tree.network, tree.structure, tree.links_named({"l5", "l6"}), tree.effort);
  CHECK(advice.capacity.value() == near(20e6 * 4 / 3));
  CHECK(advice.slowest.value() == near(10e6 / 3));
  CHECK(advice.then_limited_by == tree.links_named({"l1", "l2", "l3", "l4"}));
  REQUIRE(advice.every_fold);
  REQUIRE(std::ranges::count_if(advice.curve, &CurvePoint::fold) == 1);
  const CurvePoint& fold = *std::ranges::find_if(advice.curve, &CurvePoint::fold);
  CHECK(fold.capacity == advice.capacity);
  CHECK(fold.fastest->value() == near(10e6 / 3));
  CHECK(advice.curve.front().levels == 2);
  CHECK(advice.curve.back().levels == 1);
}

TEST_CASE("a generated Clos network needs the spine that counting its flows gives") {
  // Each host sends to 2 * 3 - 1 others, and 3 * 3 flows leave each leaf.
  Advised two_tiers(make_clos({.leaves = 2, .hosts = 3}));
  CHECK(two_tiers.flows.size() == 30);
  CHECK(advise_size(two_tiers.network, two_tiers.structure, two_tiers.links_named({"*spine*"}), two_tiers.effort)
            .capacity.value() == near(9 * 1e10 / 5));

  // 4 * 4 flows leave each pod, evenly over two spines with a core each.
  Advised pods(make_clos({.pods = 2, .leaves = 2, .spines = 2, .hosts = 2}));
  CHECK(advise_size(pods.network, pods.structure, pods.links_named({"*core*"}), pods.effort).capacity.value() ==
        near(8 * 1e10 / 7));
  for (const FlowId flow : pods.flows.ids()) {
    const auto path = pods.network.paths[flow];
    const auto apart = [&](LinkId a, LinkId b) { return pods.links[a].to != pods.links[b].from; };
    REQUIRE(std::ranges::adjacent_find(path, apart) == path.end());
    REQUIRE(pods.flows[flow].id() == pods.links[path.front()].from + ':' + pods.links[path.back()].to);
  }
  CHECK_THROWS_WITH(make_clos({.leaves = 100, .hosts = 100}), mentions("10000 hosts"));
}

TEST_CASE("shaping takes f7 from 10.25 to at least 17.5 Mbit/s, above a floor of 1.25") {
  const ShapePlan plan = Advised(example_network("b4-shaping")).shape_f7({});
  CHECK(plan.rate_before.value() == near(10.25e6));
  CHECK(plan.rate.value() >= 17.5e6 * (1 - 1e-9));
  CHECK(plan.floor.value() == near(1.25e6));
}

TEST_CASE("shaping for a wanted rate takes no more than is needed, or says how close it gets") {
  Advised b4(example_network("b4-shaping"));
  // f4's gradient of -2 holds for 0.5 Mbit/s, so a quarter of a Mbit/s from f4 is enough.
  const ShapePlan modest = b4.shape_f7(BitsPerSecond{10.75e6});
  CHECK(modest.rate.value() == near(10.75e6));
  REQUIRE(modest.limits.size() == 1);
  CHECK(modest.limits.front().flow == b4.flow_named("f4"));
  CHECK(modest.limits.front().limit.value() == near(2.125e6));

  CHECK(b4.shape_f7(BitsPerSecond{10e6}).limits.empty());
  const ShapePlan greedy = b4.shape_f7(BitsPerSecond{19e6});
  CHECK_FALSE(greedy.reached);
  CHECK(greedy.rate.value() == near(17.5e6));
}

TEST_CASE("a size and a deadline make a rate") {
  CHECK(Transfer::parse("450GB", "1h").needed_rate().value() == near(1e9));
  CHECK(Transfer::parse("1 KiB", "2s").needed_rate().value() == near(4096));
  CHECK(Transfer::parse("10 bytes", "1s").time_at(BitsPerSecond{8}) == 10s);
  CHECK_FALSE(Transfer::parse("1TB", "1s").time_at(no_traffic));
  for (const auto* size : {"500G", "500Gb", "500", "5 GBit", "0B", "1e300TB"}) {
    CHECK_THROWS_AS(Transfer::parse(size, "1h"), Error);
  }
  CHECK_THROWS_WITH(Transfer::parse("1GB", "0s"), mentions("above zero"));
}

TEST_CASE("links that a tie makes worthless alone are recommended as a set") {
  Advised tree(example_network("fat-tree"));
  const Upgrade best = tree.upgrades(slowest_flows(tree.structure)).upgrades.front();
  CHECK(best.links == tree.links_named({"l5", "l6"}));
  CHECK(best.gradient == near(8 * 0.125));
  CHECK(best.holds_for.value() == near(20e6 / 3));
  CHECK(best.gain.value() == near(8 * (10e6 / 3 - 2.5e6)));
}

TEST_CASE("an upgrade that lowers throughput is flagged and ranked last") {
  Advised harmful(example_network("harmful-upgrade"));
  const UpgradeAdvice advice = harmful.upgrades(harmful.flows_named({"f1", "f2", "f3", "f4", "f5", "f6"}));
  CHECK(advice.upgrades.back().links == harmful.links_named({"l2"}));
  CHECK(advice.upgrades.back().lowers_throughput());
  CHECK(std::ranges::count_if(advice.upgrades, &Upgrade::lowers_throughput) == 1);
}

TEST_CASE("of upgrades with the same gradient, the one that gains most is listed") {
  Network network;
  for (const double capacity : {1e9, 4e10, 1e10}) {
    network.add_flow({}, std::vector{network.links.add({BitsPerSecond{capacity}})});
  }
  const Structure structure = solve(network);
  Effort effort;
  const UpgradeAdvice advice = advise_upgrades(network, structure, structure.knot_flows.items(), 1, effort);
  REQUIRE(advice.upgrades.size() == 1);
  CHECK(advice.upgrades.front().gain.value() == near(6e10));
  CHECK(advice.not_listed == 2);
}

TEST_CASE("the next port speed is the next of Ethernet's") {
  CHECK(next_port_speed(BitsPerSecond{20e6}).value() == 1e8);
  CHECK(next_port_speed(BitsPerSecond{1e10}).value() == 2.5e10);
  CHECK(next_port_speed(BitsPerSecond{9.953e9}).value() == 2.5e10);
  CHECK(next_port_speed(BitsPerSecond{3.2e12}).value() == 6.4e12);
}

TEST_CASE("an explanation of f7 has its bottleneck and the published gradients") {
  Advised b4(example_network("b4-shaping"));
  const TrafficExplanation f7 = explain_traffic(b4.network, b4.structure, b4.flows_named({"f7"}), b4.effort);
  REQUIRE(f7.holders.size() == 1);
  CHECK(f7.holders.front().link == b4.link_named("l4"));
  CHECK(f7.region.flows == b4.flows_named({"f8"}));
  for (const auto& [id, gradient] : {std::pair("f1", 2), std::pair("f3", -1), std::pair("f4", -2)}) {
    const auto pull = std::ranges::find(f7.pulls.flows, b4.flow_named(id), &FlowPull::flow);
    REQUIRE(pull != f7.pulls.flows.end());
    CHECK(pull->gradient == near(gradient));
  }
}

TEST_CASE("a flow at its demand is held by no link, and could get the rest of its path") {
  Advised net(triangle());
  const TrafficExplanation calm = explain_traffic(net.network, net.structure, net.flows_named({"calm"}), net.effort);
  CHECK(calm.holders.empty());
  CHECK(calm.could_get == BitsPerSecond{60});
}

TEST_CASE("traffic on a failed link takes the shortest remaining path") {
  Advised net(triangle());
  const WhatIf result = net.after({.failed = net.links_named({"ac"})});
  const FlowId far = result.after.flow_named("far");
  CHECK(result.detoured == std::vector{far});
  CHECK(std::ranges::equal(result.after.network.paths[far], net.links_named({"ab", "bc", "out"})));
  CHECK(result.after.structure.flows[far].rate.value() == near(20));
  CHECK(result.impact.losers.size() == 2);
  CHECK(result.stranded_background.value() == 10);
  CHECK(result.flows_at_demand == 1);
}

TEST_CASE("traffic with no known way round a failure is cut off, and leaves its group") {
  Advised net(triangle());
  const WhatIf result = net.after({.failed = net.links_named(GENERATE(Ids{"out"}, Ids{"ac", "ab"}))});
  REQUIRE_FALSE(result.cut_off.empty());
  CHECK(result.cut_off.front().id == "far");
  CHECK(result.cut_off.front().rate.value() == near(90));
  CHECK(result.after.groups.front().flows.size() == 2 - result.cut_off.size());
}

TEST_CASE("a limit on a group is shared fairly by its flows") {
  Advised net(triangle());
  const WhatIf result = net.after({.group_limits = {{GroupId{0}, BitsPerSecond{100}}}});
  CHECK(result.after.structure.flows[net.flow_named("near")].rate.value() == near(40));
  CHECK(result.after.structure.flows[net.flow_named("far")].rate.value() == near(60));
  CHECK(result.groups_before.front().rate.value() == near(130));
}

TEST_CASE("a new path must join up and name no link twice") {
  Advised net(triangle());
  const LinkId ab = net.link_named("ab");
  CHECK_THROWS_WITH(net.after({.added = {{"x", {ab, net.link_named("ac")}}}}), mentions("does not join up"));
  CHECK_THROWS_WITH(net.after({.reroutes = {{FlowId{0}, {ab, ab}}}}), mentions("twice"));
}

TEST_CASE("a graph that is too large merges flows with the same edges, and counts what it leaves out") {
  Advised tree(example_network("fat-tree"));
  CHECK(draw_graph(tree.network, tree.structure, 12).bundles.size() == 12);
  const DrawnGraph merged = draw_graph(tree.network, tree.structure, 6);
  CHECK(merged.bundles.size() == 6);
  CHECK(merged.flows_left_out == 0);
  const DrawnGraph cut = draw_graph(tree.network, tree.structure, 2);
  CHECK(cut.links == tree.links_named({"l5", "l6"}));
  CHECK(cut.links_left_out == 4);
  CHECK(cut.flows_left_out == 4);
}

}  // namespace
}  // namespace bottleneck::test
