#include "collectors/snmp/walk.hpp"

#include <algorithm>

#include <fmt/core.h>

namespace bottleneck::snmp {
namespace {

/// Above the longest real index, that of an IPv6 route with zones and a policy.
constexpr std::size_t longest_index = 64;
constexpr unsigned most_escapes = 16;

bool lies_under(const Oid& name, const Oid& column) {
  return name.size() > column.size() && std::equal(column.begin(), column.end(), name.begin());
}

}  // namespace

std::optional<std::uint64_t> Column::number(const Oid& index) const {
  const auto found = cells.find(index);
  if (found == cells.end()) {
    return std::nullopt;
  }
  const Value& value = found->second.value;
  const bool numeric = value.kind == Value::Kind::number || value.kind == Value::Kind::wide_number;
  return numeric ? std::optional(value.number) : std::nullopt;
}

std::string Column::text(const Oid& index) const {
  const auto found = cells.find(index);
  return found == cells.end() ? "" : found->second.value.text;
}

Walk::Walk(std::span<const Oid> columns, WalkBounds bounds, std::size_t batch)
    : bounds_(bounds), first_batch_(batch), batch_(batch), working_batch_(batch) {
  for (const Oid& column : columns) {
    cursors_.push_back({.column = column, .last = column});
  }
  walked_.columns.resize(columns.size());
  choose_columns();
}

std::size_t Walk::repetitions() const {
  return bounds_.scalars ? 1 : batch_ / asked_.size();
}

Request Walk::request() const {
  Request request{.repetitions = repetitions()};
  for (const std::size_t column : asked_) {
    request.after.push_back(cursors_[column].last);
  }
  return request;
}

void Walk::take(const Reply& reply, Time now) {
  answered_ = answered_ || reply.fault != Fault::timeout;
  if (reply.fault != Fault::none || reply.bindings.empty()) {
    back_off(reply.fault == Fault::none ? Fault::agent_error : reply.fault);
  } else {
    working_batch_ = batch_;
    // A short reply, even half a row, is not the end: the columns that it left out are asked again.
    for (std::size_t place = 0; place < std::min(asked_.size(), reply.bindings.size()); ++place) {
      take_column(place, reply.bindings, now);
    }
  }
  if (now >= bounds_.deadline) {
    give_up_all("it takes longer than snmp.walk_time");
  }
  choose_columns();
}

void Walk::take_column(std::size_t place, std::span<const Binding> bindings, Time now) {
  const std::size_t column = asked_[place];
  Cursor& cursor = cursors_[column];
  Column& found = walked_.columns[column];
  const std::size_t rows_before = cursor.rows;
  for (std::size_t at = place; at < bindings.size() && cursor.open; at += asked_.size()) {
    const auto& [name, value] = bindings[at];
    const bool inside = value.kind != Value::Kind::end_of_view && lies_under(name, cursor.column);
    if (inside) {
      // Rows may come in any order; only one that comes again is no progress.
      Oid index(name.begin() + std::ssize(cursor.column), name.end());
      cursor.last = name;
      if (found.cells.contains(index)) {
        continue;
      }
      if (++cursor.rows > bounds_.rows) {
        give_up(column, fmt::format("it has more than the limit of {} rows", bounds_.rows));
        return;
      }
      if (index.size() <= longest_index) {
        found.cells.emplace(std::move(index), Cell{value, now});
      }
    } else if (value.kind != Value::Kind::end_of_view && name <= cursor.column && !bounds_.scalars) {
      break;  // the agent went backwards
    }
    if (!inside || bounds_.scalars) {
      cursor.open = false;
      found.complete = !cursor.skipped;
    }
  }
  if (cursor.open && cursor.rows == rows_before) {
    escape_loop(column);
  }
}

/// Goes on from the highest row seen; if the agent loops there too, from ever further past it.
void Walk::escape_loop(std::size_t column) {
  Cursor& cursor = cursors_[column];
  const auto& cells = walked_.columns[column].cells;
  cursor.skipped = true;
  walked_.flaw = "the agent repeats rows";
  if (cells.empty() || cursor.escapes == most_escapes) {
    cursor.open = false;
    return;
  }
  const Oid& highest = cells.rbegin()->first;
  cursor.last = cursor.column;
  cursor.last.insert(cursor.last.end(), highest.begin(), highest.end());
  const unsigned attempt = cursor.escapes++;
  if (attempt % 2 == 1) {
    cursor.last.push_back(0);
  } else if (attempt > 0) {
    cursor.last.back() += std::min(attempt / 2, ~cursor.last.back());
  }
}

void Walk::back_off(Fault fault) {
  const bool silent = fault == Fault::timeout || fault == Fault::unreadable;
  if (const std::size_t size = repetitions() * asked_.size(); size > 1) {
    // Silence is slow to find out, so it gets fewer tries.
    batch_ = std::max<std::size_t>(1, size / (silent ? 6 : 2));
  } else if (fault == Fault::no_such_name) {  // how version 1 said endOfMibView, and some agents still do
    cursors_[asked_[0]].open = false;
    walked_.columns[asked_[0]].complete = !cursors_[asked_[0]].skipped;
    batch_ = working_batch_ = first_batch_;
  } else if (fault == Fault::timeout) {
    give_up_all("the agent stops answering");
  } else {
    give_up(asked_[0], explain(fault));
    batch_ = working_batch_ = first_batch_;  // one value was at fault, not the size
  }
}

void Walk::give_up(std::size_t column, std::string_view why) {
  cursors_[column].open = false;
  walked_.flaw = why;
}

void Walk::give_up_all(std::string_view why) {
  for (std::size_t column = 0; column < cursors_.size(); ++column) {
    if (cursors_[column].open) {
      give_up(column, why);
    }
  }
}

/// Those that lag go first, so that a walk that is cut short has whole rows.
void Walk::choose_columns() {
  asked_.clear();
  for (std::size_t column = 0; column < cursors_.size(); ++column) {
    if (cursors_[column].open) {
      asked_.push_back(column);
    }
  }
  std::ranges::stable_sort(asked_, {}, [&](std::size_t column) { return cursors_[column].rows; });
  asked_.resize(std::min(asked_.size(), batch_));
}

}  // namespace bottleneck::snmp
