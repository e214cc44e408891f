// Walks columns side by side, as far as a faulty agent allows. It makes requests and takes replies, but does no I/O.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "collectors/snmp/message.hpp"
#include "core/base/time.hpp"

namespace bottleneck::snmp {

struct Cell {
  Value value;
  Time time;  ///< of its arrival
};

struct Column {
  std::map<Oid, Cell> cells;  ///< by index
  bool complete = false;      ///< a row that is not here does not exist

  /// Nothing, or empty text, if the row is missing or has another type.
  std::optional<std::uint64_t> number(const Oid& index) const;
  std::string text(const Oid& index) const;
  /// Whether the row's value, or its absence, is known.
  bool settles(const Oid& index) const { return complete || cells.contains(index); }
};

struct Walked {
  std::vector<Column> columns;
  std::string flaw;  ///< why some column is not complete; empty if all are
};

struct WalkBounds {
  std::size_t rows = 0;
  Time deadline;
  bool scalars = false;  ///< each column has one value, so one step is enough
};

/// Values to ask for at once: about what fits in one Ethernet frame.
inline constexpr std::size_t usual_batch = 48;

class Walk {
 public:
  Walk(std::span<const Oid> columns, WalkBounds bounds, std::size_t batch);

  bool done() const { return asked_.empty(); }
  Request request() const;
  void take(const Reply& reply, Time now);

  /// The size of the last request that worked, for the next walk to start with.
  std::size_t batch() const { return working_batch_; }
  bool answered() const { return answered_; }
  Walked finish() && { return std::move(walked_); }

 private:
  struct Cursor {
    Oid column;
    Oid last;
    std::size_t rows = 0;  ///< counts those too that were not kept
    unsigned escapes = 0;
    bool open = true;
    bool skipped = false;
  };

  std::size_t repetitions() const;
  void take_column(std::size_t place, std::span<const Binding> bindings, Time now);
  void escape_loop(std::size_t column);
  void back_off(Fault fault);
  void give_up(std::size_t column, std::string_view why);
  void give_up_all(std::string_view why);
  void choose_columns();

  WalkBounds bounds_;
  std::size_t first_batch_;
  std::size_t batch_;
  std::size_t working_batch_;
  std::vector<Cursor> cursors_;
  std::vector<std::size_t> asked_;  ///< the columns in the current request
  bool answered_ = false;
  Walked walked_;
};

}  // namespace bottleneck::snmp
