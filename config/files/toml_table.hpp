// Typed access to a TOML document that collects every mistake, with its line, instead of stopping at the first.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "core/base/error.hpp"
#include "core/base/rate.hpp"
#include "core/base/time.hpp"

namespace bottleneck {

class TomlDocument;

/// A getter returns nothing if its key is absent or wrong. A key that no getter asked for is a mistake too.
class TomlTable {
 public:
  std::optional<std::string> text(std::string_view key) const;
  std::optional<std::string> choice(std::string_view key, const std::vector<std::string>& allowed) const;
  std::optional<bool> boolean(std::string_view key) const;
  std::optional<std::int64_t> integer(std::string_view key, std::int64_t least, std::int64_t most) const;
  std::optional<double> number(std::string_view key, double least, double most) const;
  std::optional<Duration> duration(std::string_view key, Duration least, Duration most) const;
  std::optional<BitsPerSecond> rate(std::string_view key) const;
  /// A list of strings or whole numbers, as text. A single value counts as a list of one.
  std::vector<std::string> texts(std::string_view key) const;

  /// A string read by `parse`, which throws an Error to reject it.
  template <class Parse, class Value = std::invoke_result_t<Parse, std::string_view>>
  std::optional<Value> parsed(std::string_view key, const Parse& parse) const {
    const auto value = text(key);
    return value ? attempt<Value>(key, parse, *value) : std::nullopt;
  }

  template <class Parse, class Value = std::invoke_result_t<Parse, std::string_view>>
  std::vector<Value> parsed_list(std::string_view key, const Parse& parse) const {
    std::vector<Value> values;
    for (const std::string& item : texts(key)) {
      if (auto value = attempt<Value>(key, parse, item)) {
        values.push_back(std::move(*value));
      }
    }
    return values;
  }

  /// An empty table if the key is absent.
  TomlTable table(std::string_view key) const;
  std::vector<TomlTable> tables(std::string_view key) const;

  bool has(std::string_view key) const;
  void require(std::string_view key) const;
  /// Records a mistake at the key's line, or at the table's if the key is absent.
  void reject(std::string_view key, std::string_view why) const;

 private:
  friend class TomlDocument;
  struct State;

  explicit TomlTable(State& state) : state_(&state) {}

  template <class Value, class Parse>
  std::optional<Value> attempt(std::string_view key, const Parse& parse, std::string_view value) const {
    try {
      return parse(value);
    } catch (const Error& error) {
      reject(key, error.what());
      return std::nullopt;
    }
  }

  State* state_;
};

class TomlDocument {
 public:
  /// Throws an Error if `text` is not TOML.
  TomlDocument(std::string_view text, std::string title);
  ~TomlDocument();

  TomlTable root() const;
  /// Throws one Error that lists every mistake, a line each, if there is any.
  void finish() const;

 private:
  friend class TomlTable;
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace bottleneck
