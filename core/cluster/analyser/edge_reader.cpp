#include "core/cluster/analyser/edge_reader.hpp"

#include "core/base/error.hpp"
#include "core/cluster/format/compression.hpp"

namespace bottleneck {
namespace {

constexpr std::size_t most_retired_runs = 16;
/// What a bulletin may take in memory, over what it may take as bytes.
constexpr std::size_t most_memory_per_byte = 8;

}  // namespace

std::optional<Skip> EdgeReader::refusal_of(const Envelope& envelope, bool late) const {
  const bool same_run = read_ && read_->run == envelope.run;
  if (same_run && envelope.sequence <= read_->sequence) {
    return Skip::duplicate;
  }
  if (const auto old = std::ranges::find(retired_, envelope.run, &Position::run); old != retired_.end()) {
    if (envelope.sequence <= old->sequence) {
      return Skip::duplicate;
    }
    if (!late) {
      return Skip::rival;
    }
  }
  if (envelope.size > most_bytes_) {
    return Skip::oversized;
  }
  const bool readable = envelope.key || (same_run && envelope.sequence - 1 == read_->sequence);
  return readable ? std::nullopt : std::optional(Skip::awaiting_key);
}

EdgeReader::Outcome EdgeReader::take(const Envelope& envelope, bool late) {
  if (const auto refusal = refusal_of(envelope, late)) {
    return {.skipped = refusal};
  }
  const Position position{envelope.run, envelope.sequence};
  if (position != collecting_) {
    if (envelope.offset > 0) {
      return {.skipped = Skip::awaiting_key};
    }
    collecting_ = position;
    parts_.clear();
  }
  if (envelope.offset > parts_.size()) {
    return {.skipped = Skip::awaiting_key};
  }
  // A part that is sent again may be cut differently, for another server.
  const std::size_t known = parts_.size() - envelope.offset;
  if (known >= envelope.part.size()) {
    return {.skipped = Skip::duplicate};
  }
  parts_ += envelope.part.substr(known);
  if (parts_.size() < envelope.size) {
    return {};
  }
  try {
    return open(envelope, std::exchange(parts_, {}));
  } catch (const Error& error) {
    return {.skipped = Skip::damaged, .flaw = error.what()};
  }
}

EdgeReader::Outcome EdgeReader::open(const Envelope& envelope, const std::string& frame) {
  auto bytes = expand_after(envelope.key ? "" : std::string_view(previous_), frame, most_bytes_);
  if (!bytes) {
    return {.skipped = Skip::oversized};
  }
  Outcome outcome{decode_bulletin(*bytes, most_memory_per_byte * most_bytes_)};
  if (read_ && read_->run == envelope.run) {
    missed_ += envelope.sequence - read_->sequence - 1;
  } else if (read_) {
    std::erase_if(retired_, [&](const Position& old) { return old.run == envelope.run; });
    retired_.push_front(*read_);
    retired_.resize(std::min(retired_.size(), most_retired_runs));
  }
  read_ = {envelope.run, envelope.sequence};
  previous_ = std::move(*bytes);
  return outcome;
}

}  // namespace bottleneck
