// Turns the messages of one edge back into bulletins: each once, whole, and in order.
#pragma once

#include <deque>

#include "core/cluster/format/bulletin.hpp"
#include "core/cluster/format/envelope.hpp"
#include "core/health/cluster_status.hpp"

namespace bottleneck {

class EdgeReader {
 public:
  struct Outcome {
    std::optional<Bulletin> bulletin;
    std::optional<Skip> skipped;  ///< neither, if more parts are to come
    std::string flaw;             ///< of what was damaged
  };

  explicit EdgeReader(std::size_t most_bytes) : most_bytes_(most_bytes) {}

  /// A run that another has replaced is heard again only if that one is `late`.
  Outcome take(const Envelope& envelope, bool late);
  /// Bulletins that fell between two that were read.
  std::uint64_t missed() const { return missed_; }

 private:
  struct Position {
    std::uint64_t run = 0;
    std::uint64_t sequence = 0;

    friend bool operator==(const Position&, const Position&) = default;
  };

  std::optional<Skip> refusal_of(const Envelope& envelope, bool late) const;
  Outcome open(const Envelope& envelope, const std::string& frame);

  std::size_t most_bytes_;
  std::optional<Position> read_;  ///< the latest bulletin
  std::string previous_;          ///< its bytes
  std::deque<Position> retired_;  ///< where the last few runs ended
  Position collecting_;
  std::string parts_;
  std::uint64_t missed_ = 0;
};

}  // namespace bottleneck
