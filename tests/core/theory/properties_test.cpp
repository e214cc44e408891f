// Seeded properties of the structure and its gradients, judged by a plain solver and finite differences.
#include <cmath>
#include <numeric>
#include <random>

#include "core/base/error.hpp"
#include "core/theory/influence.hpp"
#include "core/theory/sensitivity.hpp"
#include "core/theory/walks.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/networks.hpp"

namespace bottleneck::test {
namespace {

constexpr double hair = 1.0 / (1U << 22U);  // exact in binary, and below the distance to any fold of these networks

Approx about(long double value) {
  return Approx(static_cast<double>(value)).margin(1e-6);
}

std::vector<long double> slopes(const Network& before, const Network& after, double change) {
  std::vector<long double> result = reference_rates(after);
  std::ranges::transform(result, reference_rates(before), result.begin(),
                         [&](long double now, long double was) { return (now - was) / change; });
  return result;
}

long double sum(const std::vector<long double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0L);
}

Network with_capacities_moved(Network network, std::span<const LinkId> links, double change) {
  for (const LinkId link : links) {
    network.links[link].capacity += BitsPerSecond{change};
  }
  return network;
}

TEST_CASE("rates are max-min fair: no link is over capacity and every greedy flow has a bottleneck") {
  const unsigned seed = GENERATE(range(0U, 300U));
  CAPTURE(seed);
  const Network network = random_network(seed, {.links = 10, .flows = 30});
  const Structure structure = solve(network);
  const auto reference = reference_rates(network);

  IdVector<LinkId, double> load(network.links.size());
  for (const FlowId flow : network.flows.ids()) {
    const double rate = structure.flows[flow].rate.value();
    REQUIRE(rate == about(reference[flow.index()]));
    REQUIRE((!bottlenecks_of(flow, network, structure).empty() || rate == network.flows[flow].demand.value()));
    std::ranges::for_each(network.paths[flow], [&](LinkId link) { load[link] += rate; });
  }
  for (const LinkId link : network.links.ids()) {
    const double spare = network.links[link].usable().value() - load[link];
    REQUIRE(spare > -1e-9);
    REQUIRE((spare < 1e-9) == (structure.level(link) > 0));

    Network joined = network;
    joined.add_flow({}, {&link, 1});
    REQUIRE(structure.links[link].available.value() == about(reference_rates(joined).back()));
  }
}

TEST_CASE("gradients by links equal finite differences, on both sides of a tie") {
  const unsigned seed = GENERATE(range(0U, 400U));
  const Direction direction = GENERATE(Direction::up, Direction::down);
  CAPTURE(seed, direction);
  const Network network = random_network(seed);
  const Structure structure = solve(network);
  Sensitivity throughput(network, structure);
  const double change = sign_of(direction) * hair;

  for (const LinkId first : network.links.ids()) {
    const LinkId second{(first.index() + 1) % network.links.size()};
    for (const auto& links : {std::vector{first}, std::vector{first, second}}) {
      const auto expected = slopes(network, with_capacities_moved(network, links, change), change);
      const Gradient gradient = gradient_by_links(network, structure, links, direction);
      for (const FlowId flow : network.flows.ids()) {
        REQUIRE(gradient.flows[flow] == about(expected[flow.index()]));
      }
      REQUIRE(throughput.by_links(links, direction) == about(sum(expected)));
    }
  }
}

TEST_CASE("gradients by a shaped flow equal finite differences") {
  const unsigned seed = GENERATE(range(0U, 400U));
  CAPTURE(seed);
  const Network network = random_network(seed);
  const Structure structure = solve(network);
  const Sensitivities all = Sensitivity(network, structure).all();

  for (const FlowId shaped : network.flows.ids()) {
    Network limited = network;
    limited.flows[shaped].demand = structure.flows[shaped].rate - BitsPerSecond{hair};
    const auto expected = slopes(network, limited, -hair);
    const Gradient gradient = gradient_by_flows(network, structure, {&shaped, 1}, Direction::down);
    for (const FlowId flow : network.flows.ids()) {
      REQUIRE(gradient.flows[flow] == about(expected[flow.index()]));
    }
    REQUIRE(all.flow_down[shaped] == about(sum(expected)));
  }
}

TEST_CASE("the reverse pass agrees with a walk per link and flow on larger networks, for any objective") {
  const unsigned seed = GENERATE(range(0U, 40U));
  CAPTURE(seed);
  const Network network = random_network(seed, {.links = 80, .flows = 200, .longest_path = 3});
  const Structure structure = solve(network);
  std::vector<double> worth(network.flows.size());
  std::ranges::generate(worth, [n = seed]() mutable { return n++ % 3; });
  const auto objective = [&](const Gradient& gradient) {
    return about(std::inner_product(worth.begin(), worth.end(), gradient.flows.begin(), 0.0));
  };

  const Sensitivities all = Sensitivity(network, structure, worth).all();
  for (const LinkId link : network.links.ids()) {
    REQUIRE(all.link_up[link] == objective(gradient_by_links(network, structure, {&link, 1}, Direction::up)));
    REQUIRE(all.link_down[link] == objective(gradient_by_links(network, structure, {&link, 1}, Direction::down)));
  }
  for (const FlowId flow : network.flows.ids()) {
    REQUIRE(all.flow_down[flow] == objective(gradient_by_flows(network, structure, {&flow, 1}, Direction::down)));
  }
}

TEST_CASE("flows that share a gradient are told apart by their last bottleneck, however long their paths") {
  const std::size_t shared = GENERATE(2, 11, 12, 13);
  Network network;
  std::vector<LinkId> path;
  for (std::size_t i = 0; i < shared; ++i) {
    path.push_back(network.links.add({BitsPerSecond{2}}));
  }
  const FlowId plain = network.add_flow({}, path);
  path.push_back(network.links.add({BitsPerSecond{10}}));
  const FlowId longer = network.add_flow({}, path);
  network.add_flow({}, std::span(path).last(1));

  const Structure structure = solve(network);
  const Sensitivities all = Sensitivity(network, structure).all();
  CHECK(all.flow_down[plain] == about(1));
  CHECK(all.flow_down[longer] == about(-1));
}

TEST_CASE("a gradient that the budget does not cover is left out and counted, never guessed") {
  const NamedNetwork tree = example_network("fat-tree");
  const Structure structure = solve(tree.network);
  const Sensitivities exact = Sensitivity(tree.network, structure).all();
  const Sensitivities hurried = Sensitivity(tree.network, structure, {}, 100).all();

  CHECK(exact.left_out == 0);
  CHECK(hurried.left_out > 0);
  std::size_t missing = 0;
  for (const auto& [got, right] :
       {std::pair<std::span<const double>, std::span<const double>>(hurried.link_up, exact.link_up),
        {hurried.link_down, exact.link_down},
        {hurried.flow_down, exact.flow_down}}) {
    for (std::size_t i = 0; i < got.size(); ++i) {
      missing += std::isnan(got[i]) ? 1 : 0;
      CHECK((std::isnan(got[i]) || got[i] == near(right[i])));
    }
  }
  CHECK(missing == hurried.left_out);
}

TEST_CASE("wherever a budget runs out, the gradients that it did cover are right") {
  const auto is_right = [](double got, double right) { return std::isnan(got) || std::abs(got - right) < 1e-9; };
  std::size_t partly_covered = 0;
  for (unsigned seed = 0; seed < 30; ++seed) {
    const Network network = random_network(seed, {.links = 120, .flows = 300, .longest_path = 3});
    const Structure structure = solve(network);
    const Sensitivities exact = Sensitivity(network, structure).all();
    for (std::uint64_t budget = 1; budget < 1'000'000; budget = 1 + budget * 3 / 2) {
      CAPTURE(seed, budget);
      const Sensitivities hurried = Sensitivity(network, structure, {}, budget).all();
      REQUIRE(std::ranges::equal(hurried.link_up, exact.link_up, is_right));
      REQUIRE(std::ranges::equal(hurried.link_down, exact.link_down, is_right));
      REQUIRE(std::ranges::equal(hurried.flow_down, exact.flow_down, is_right));
      partly_covered += hurried.left_out > 0 ? 1 : 0;
    }
  }
  CHECK(partly_covered > 150);
}

TEST_CASE("once the budget is spent, a change is not even carried to the ties") {
  // An uplink, whose flows each go on to a tie of their own.
  Network network;
  const LinkId uplink = network.links.add({BitsPerSecond{100}});
  for (int i = 0; i < 100; ++i) {
    const LinkId one = network.links.add({BitsPerSecond{11}});
    const LinkId other = network.links.add({BitsPerSecond{10}});
    network.add_flow({}, std::vector{uplink, one});
    network.add_flow({}, std::vector{one, other});
  }
  const Structure structure = solve(network);
  Ties ties(network, structure);
  const Shortcuts shortcuts(network, structure, ties, Sensitivity::no_budget);
  REQUIRE(shortcuts.from_knot(structure.links[uplink].knot).size() == 100);
  Walks walks(structure, ties, shortcuts, 10);
  walks.widen_to(1);
  walks.set_values(IdVector<CohortId, double>(ties.cohort_count()));
  for (int i = 0; i < 50; ++i) {
    walks.give_room(0, uplink, 1);
    CHECK(std::isnan(walks.finish()[0]));
  }
  CHECK(walks.work() < 200);
}

TEST_CASE("a small knot settles changes side by side as it would one by one") {
  const bool with_avx2 = GENERATE(false, true);
  std::mt19937 random(1);
  std::size_t knots = 0;
  for (unsigned seed = 0; seed < 1000; ++seed) {
    CAPTURE(seed);
    const Network network = random_network(seed, {.links = 12, .flows = 16});
    const Structure structure = solve(network);
    Ties ties(network, structure);
    SmallKnots smalls(with_avx2);
    for (const KnotId knot : structure.knots.ids()) {
      const SmallKnots::Key small = smalls.add(knot, structure, ties);
      if (!small) {
        continue;
      }
      ++knots;
      const auto links = structure.knot_links[knot];
      std::vector<SmallKnots::Lanes> rooms(links.size());
      for (SmallKnots::Lanes& lanes : rooms) {
        std::ranges::generate(lanes, [&] { return static_cast<double>(random() % 5) - 2; });
      }
      std::vector<SmallKnots::Lanes> drifts(smalls.members(small).size());
      smalls.settle(small, rooms, drifts);
      for (std::size_t lane = 0; lane < rooms.front().size(); ++lane) {
        std::vector<Room> alone;
        for (std::size_t i = 0; i < links.size(); ++i) {
          alone.push_back({links[i], rooms[i][lane]});
        }
        IdVector<CohortId, double> expected(ties.cohort_count());
        for (const auto& [cohort, drift] : ties.settle(alone)) {
          expected[cohort] = drift;
        }
        for (std::size_t i = 0; i < drifts.size(); ++i) {
          REQUIRE(drifts[i][lane] == about(expected[smalls.members(small)[i].cohort]));
        }
      }
    }
  }
  CHECK(knots > 100);
}

TEST_CASE("the order of the input changes nothing") {
  const unsigned seed = GENERATE(range(0U, 200U));
  CAPTURE(seed);
  const Network network = random_network(seed, {.links = 12, .flows = 30});
  const auto mirror = [](auto id, std::size_t count) { return decltype(id){count - 1 - id.index()}; };
  Network reversed;
  reversed.links.assign(network.links.rbegin(), network.links.rend());
  for (const FlowId flow : network.flows.ids()) {
    const FlowId original = mirror(flow, network.flows.size());
    std::vector<LinkId> path;
    for (const LinkId link : network.paths[original]) {
      path.insert(path.begin(), mirror(link, network.links.size()));
    }
    reversed.add_flow(network.flows[original], path);
  }

  const Structure one = solve(network);
  const Structure other = solve(reversed);
  const Sensitivities one_gradients = Sensitivity(network, one).all();
  const Sensitivities other_gradients = Sensitivity(reversed, other).all();
  for (const FlowId flow : network.flows.ids()) {
    const FlowId twin = mirror(flow, network.flows.size());
    REQUIRE(one.flows[flow].rate.value() == near(other.flows[twin].rate.value()));
    REQUIRE(one.level(flow) == other.level(twin));
    REQUIRE(one_gradients.flow_down[flow] == near(other_gradients.flow_down[twin]));
  }
  for (const LinkId link : network.links.ids()) {
    const LinkId twin = mirror(link, network.links.size());
    REQUIRE(one.level(link) == other.level(twin));
    REQUIRE(one_gradients.link_up[link] == near(other_gradients.link_up[twin]));
    REQUIRE(one_gradients.link_down[link] == near(other_gradients.link_down[twin]));
  }
}

TEST_CASE("a change moves nothing outside its region of influence, whose size is reported") {
  const auto [seed, links] = GENERATE(table<unsigned, std::size_t>({{1, 20}, {2, 20}, {3, 60}, {4, 60}, {8, 2500}}));
  CAPTURE(seed);
  const Network network = random_network(seed, {.links = links, .flows = 4 * links, .longest_path = 3});
  const Structure structure = solve(network);
  const auto reach = reach_of_links(network, structure);
  const auto crossings = network.crossings();
  for (std::size_t index = 0; index < links; index += 1 + links / 100) {
    const LinkId link{index};
    const Region region = region_of(link, network, structure);
    REQUIRE(reach[link].flows_in_region == region.flows.size());
    const auto held = std::ranges::count_if(crossings[link], [&](FlowId flow) { return structure.holds(link, flow); });
    REQUIRE(reach[link].flows_held == held);
    const Gradient gradient = gradient_by_links(network, structure, {&link, 1}, Direction::down);
    std::size_t moved_outside = 0;
    for (const FlowId flow : network.flows.ids()) {
      moved_outside += gradient.flows[flow] != 0 && !std::ranges::binary_search(region.flows, flow) ? 1 : 0;
    }
    REQUIRE(moved_outside == 0);
  }
}

TEST_CASE("a tie survives the rounding of many small flows") {
  Network network;
  const std::vector path{network.links.add({BitsPerSecond{1e10}}), network.links.add({BitsPerSecond{1e10}})};
  for (int i = 0; i < 100'000; ++i) {
    network.add_flow({.demand = BitsPerSecond{1e5 / 3}}, std::span(path).first(1));
  }
  network.add_flow({.demand = BitsPerSecond{1e10 / 3}}, std::span(path).last(1));
  const FlowId tied = network.add_flow({}, path);
  CHECK(bottlenecks_of(tied, network, solve(network)) == path);
}

TEST_CASE("a link that background load swamps gives nothing, and gains nothing from a little more") {
  Network network;
  const LinkId link = network.links.add({BitsPerSecond{10}, BitsPerSecond{15}});
  const FlowId flow = network.add_flow({}, {&link, 1});
  const Structure structure = solve(network);
  const Gradient gradient = gradient_by_links(network, structure, {&link, 1}, Direction::up);
  CHECK(structure.flows[flow].rate == no_traffic);
  CHECK(gradient.throughput == 0);
  CHECK(gradient.holds_for == BitsPerSecond{5});
  CHECK(Sensitivity(network, structure).all().link_up[link] == 0);
}

TEST_CASE("a flow that has a link to itself cannot go up") {
  Network network;
  const LinkId link = network.links.add({BitsPerSecond{10}});
  const FlowId flow = network.add_flow({}, {&link, 1});
  CHECK_THROWS_AS(gradient_by_flows(network, solve(network), {&flow, 1}, Direction::up), Error);
}

}  // namespace
}  // namespace bottleneck::test
