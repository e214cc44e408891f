#include "collectors/flow/sequence.hpp"

#include <numeric>
#include <random>

#include "tests/support/catch.hpp"

namespace bottleneck::test {
namespace {

struct Followed {
  double lost = 0;
  double scaled = 0;  ///< the datagrams that arrived, each times its scale
};

Followed follow_numbers(const std::vector<std::uint32_t>& numbers, Numbering standard = Numbering::datagrams,
                        std::optional<std::uint32_t> records = 1) {
  SequenceWatch watch(standard);
  Followed followed;
  SequenceWatch::Arrival arrival{.records = records};
  for (const std::uint32_t number : numbers) {
    arrival.time += 50ms;
    arrival.sequence = number;
    ++arrival.exporter_datagrams;
    const auto verdict = watch.see(arrival, 5s);
    followed.lost += verdict.lost;
    followed.scaled += verdict.scale;
  }
  return followed;
}

}  // namespace

TEST_CASE("a gap is loss, but reordering, duplicates, a wrap and a restart are not") {
  CHECK(follow_numbers({1, 2, 3, 7, 8}).lost == 3);
  CHECK(follow_numbers({1, 2, 4, 3, 5, 8, 7, 6}).lost == 0);
  CHECK(follow_numbers({1, 2, 2, 3, 1, 4}).lost == 0);
  CHECK(follow_numbers({0xfffffffe, 0xffffffff, 0, 1}).lost == 0);
  CHECK(follow_numbers({900'000, 900'001, 1, 2, 3}).lost == 0);
  CHECK(follow_numbers({1, 2, 900'000, 900'001}).lost == 0);
  CHECK(follow_numbers({30, 31, 0, 1, 2, 3, 4, 5, 6, 7, 8, 10}).lost == 1);
}

TEST_CASE("two counters that take turns are no loss") {
  std::vector<std::uint32_t> numbers;
  for (std::uint32_t i = 0; i < 400; ++i) {
    numbers.push_back(i / 20 * 10 + i % 10 + (i / 10 % 2 == 0 ? 200 : 0));
  }
  CHECK(follow_numbers(numbers).lost == 0);
}

TEST_CASE("where records are numbered, loss is counted in datagrams") {
  CHECK(follow_numbers({0, 30, 60, 150, 180}, Numbering::earlier_records, 30).lost == 2);
  CHECK(follow_numbers({0, 30, 60, 150, 180}, Numbering::earlier_records, std::nullopt).lost == 0);
}

TEST_CASE("a v9 exporter that numbers its records is not scaled up") {
  std::vector<std::uint32_t> numbers;
  for (std::uint32_t i = 0; i < 200; ++i) {
    numbers.push_back(24 * i);
  }
  const Followed followed = follow_numbers(numbers, Numbering::datagrams, 24);
  CHECK(followed.scaled == near(200, 0.01));
  CHECK(followed.lost == 0);
}

TEST_CASE("scaling makes up for any share of random loss") {
  const double loss = GENERATE(0.01, 0.25, 0.5, 0.9);
  std::mt19937 random(GENERATE(1U, 2U));
  std::vector<std::uint32_t> numbers(20'000);
  std::iota(numbers.begin(), numbers.end(), 0);
  std::erase_if(numbers, [&](std::uint32_t /*number*/) { return std::bernoulli_distribution(loss)(random); });
  CHECK(follow_numbers(numbers, Numbering::datagrams, 7).scaled == near(20'000, 0.06));
}

}  // namespace bottleneck::test
