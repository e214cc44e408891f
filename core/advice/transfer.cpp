#include "core/advice/transfer.hpp"

#include <cmath>

#include "core/base/quantity.hpp"

namespace bottleneck {
namespace {

double parse_transfer_size(std::string_view text) {
  constexpr std::string_view prefixes = "kmgtp";
  const Quantity quantity = parse_quantity(text, "size");
  const std::string unit = lower_case(quantity.unit);
  const std::size_t prefix = unit.empty() ? std::string_view::npos : prefixes.find(unit[0]);
  const bool scaled = prefix != std::string_view::npos;
  const bool binary = scaled && unit[1] == 'i';
  const std::string rest = quantity.unit.substr(binary ? 2 : scaled ? 1 : 0);
  // Rates here are in bits, so "500G" and "500Gb" could mean either.
  if (rest != "B" && lower_case(rest) != "byte" && lower_case(rest) != "bytes") {
    throw Error("{} is not a size: write bytes with a capital B, as in 500GB or 1.5TiB", quote(text));
  }
  return quantity.number * (scaled ? std::pow(binary ? 1024.0 : 1000.0, static_cast<double>(prefix + 1)) : 1);
}

}  // namespace

Transfer Transfer::parse(std::string_view size, std::string_view deadline) {
  const Transfer transfer{parse_transfer_size(size), parse_duration(deadline)};
  if (transfer.bytes == 0 || transfer.deadline == Duration::zero()) {
    throw Error("the size and the deadline must both be above zero");
  }
  if (transfer.needed_rate() > highest_rate) {
    throw Error("{} in {} is too high a rate: the most is {:g} bit/s", quote(size), quote(deadline),
                highest_rate.value());
  }
  return transfer;
}

std::optional<Duration> Transfer::time_at(BitsPerSecond rate) const {
  constexpr double lifetime_seconds = 3e9;
  if (bytes >= rate.bytes_per_second() * lifetime_seconds) {
    return std::nullopt;
  }
  return from_seconds(bytes / rate.bytes_per_second());
}

}  // namespace bottleneck
