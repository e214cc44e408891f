// Writes JSON as it goes, so that a report of a million flows needs no tree in memory.
#pragma once

#include <array>
#include <charconv>
#include <concepts>
#include <optional>
#include <string>
#include <string_view>

#include "core/base/rate.hpp"

namespace bottleneck {

/// Commas are placed for the caller. Text must be valid UTF-8. A number that is not finite becomes null.
class JsonWriter {
 public:
  JsonWriter& begin_object() { return open('{'); }
  JsonWriter& end_object() { return close('}'); }
  JsonWriter& begin_array() { return open('['); }
  JsonWriter& end_array() { return close(']'); }
  JsonWriter& key(std::string_view name);

  JsonWriter& value(std::string_view text);
  JsonWriter& value(double number);
  JsonWriter& value(BitsPerSecond rate) { return value(rate.value()); }
  JsonWriter& value(std::nullopt_t /*nothing*/) { return literal("null"); }

  template <std::integral Integer>
  JsonWriter& value(Integer number) {
    if constexpr (std::same_as<Integer, bool>) {
      return literal(number ? "true" : "false");
    } else {
      std::array<char, 24> digits{};
      return literal({digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr});
    }
  }

  template <class Value>
  JsonWriter& value(const std::optional<Value>& maybe) {
    return maybe ? value(*maybe) : value(std::nullopt);
  }

  template <class Value>
  JsonWriter& field(std::string_view name, const Value& content) {
    return key(name).value(content);
  }

  /// A field whose value is a list, with `write(item)` called for each of `items`.
  template <class Items, class Write>
  JsonWriter& list(std::string_view name, const Items& items, const Write& write) {
    key(name).begin_array();
    for (const auto& item : items) {
      write(item);
    }
    return end_array();
  }

  /// Spares a long text its moves, during which it is held twice.
  void reserve(std::size_t bytes) { text_.reserve(bytes); }
  /// What was written since the last call.
  std::string take();

 private:
  JsonWriter& literal(std::string_view text);
  JsonWriter& open(char bracket);
  JsonWriter& close(char bracket);

  std::string text_;
  bool after_value_ = false;
};

}  // namespace bottleneck
