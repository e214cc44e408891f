#include "config/files/toml_table.hpp"

#include <algorithm>
#include <cmath>
#include <deque>

#include <toml++/toml.h>

#include "core/base/text.hpp"

namespace bottleneck {

struct TomlTable::State {
  TomlDocument::State& document;
  const toml::table* table;  ///< null if absent
  std::string prefix;        ///< such as "device.interface."
  std::vector<std::string> known_keys;

  const toml::node* find(std::string_view key) {
    if (std::ranges::find(known_keys, key) == known_keys.end()) {
      known_keys.emplace_back(key);
    }
    return table == nullptr ? nullptr : table->get(key);
  }
};

struct TomlDocument::State {
  std::string title;
  toml::table root;
  std::deque<TomlTable::State> tables;
  std::vector<std::pair<std::size_t, std::string>> mistakes;  ///< by line

  TomlTable open(const toml::table* table, std::string prefix) {
    tables.push_back({*this, table, std::move(prefix)});
    return TomlTable(tables.back());
  }
};

namespace {

/// toml++ bounds nested values, but it recurses once per part of a dotted key.
void check_key_depth(std::string_view text, std::string_view title) {
  constexpr std::size_t deepest = 64;
  std::size_t line = 1;
  std::size_t dots = 0;
  char open_quote = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    line += c == '\n' ? 1 : 0;
    if (open_quote != 0 && c != '\n') {
      at += c == '\\' && open_quote == '"' && !text.substr(at + 1).starts_with('\n') ? 1 : 0;
      open_quote = c == open_quote && c != '#' ? '\0' : open_quote;
    } else if (c == '\n' || c == ',' || c == '=') {
      dots = 0;
      open_quote = 0;
    } else if (c == '"' || c == '\'' || c == '#') {
      open_quote = c;
    } else if (c == '.' && ++dots >= deepest) {
      throw Error("{}:{}: a key is nested deeper than the limit of {} levels", title, line, deepest);
    }
  }
}

}  // namespace

std::optional<std::string> TomlTable::text(std::string_view key) const {
  const toml::node* node = state_->find(key);
  if (node != nullptr && !node->is_string()) {
    reject(key, "must be text in quotes");
  }
  return node == nullptr ? std::nullopt : node->value_exact<std::string>();
}

std::optional<std::string> TomlTable::choice(std::string_view key, const std::vector<std::string>& allowed) const {
  return parsed(key, [&](std::string_view value) {
    const auto found = std::ranges::find(allowed, lower_case(value), &lower_case);
    if (found == allowed.end()) {
      throw Error("{} is not allowed; it must be {}", quote(value), join_words(allowed, "or"));
    }
    return *found;
  });
}

std::optional<bool> TomlTable::boolean(std::string_view key) const {
  const toml::node* node = state_->find(key);
  if (node != nullptr && !node->is_boolean()) {
    reject(key, "must be true or false, without quotes");
  }
  return node == nullptr ? std::nullopt : node->value_exact<bool>();
}

std::optional<std::int64_t> TomlTable::integer(std::string_view key, std::int64_t least, std::int64_t most) const {
  const toml::node* node = state_->find(key);
  if (node == nullptr) {
    return std::nullopt;
  }
  const auto value = node->value_exact<std::int64_t>();
  if (!value || *value < least || *value > most) {
    reject(key, fmt::format("must be a whole number from {} to {}, {}", least, most,
                            value ? fmt::format("not {}", *value) : "without quotes or a point"));
    return std::nullopt;
  }
  return value;
}

std::optional<double> TomlTable::number(std::string_view key, double least, double most) const {
  const toml::node* node = state_->find(key);
  if (node == nullptr) {
    return std::nullopt;
  }
  const auto value = node->is_integer() ? static_cast<double>(node->as_integer()->get()) : node->value_exact<double>();
  if (!value || std::isnan(*value) || *value < least || *value > most) {
    reject(key, fmt::format("must be a number from {} to {}, {}", least, most,
                            value ? fmt::format("not {}", *value) : "without quotes"));
    return std::nullopt;
  }
  return value;
}

std::optional<Duration> TomlTable::duration(std::string_view key, Duration least, Duration most) const {
  const std::string range = fmt::format("from {} to {}", format_duration(least), format_duration(most));
  if (const toml::node* node = state_->find(key); node != nullptr && !node->is_string()) {
    reject(key, fmt::format("must be a duration with its unit, in quotes, such as \"20s\", {}", range));
    return std::nullopt;
  }
  return parsed(key, [&](std::string_view value) {
    const Duration length = parse_duration(value);
    if (length < least || length > most) {
      throw Error("must be {}, not {}", range, quote(value));
    }
    return length;
  });
}

std::optional<BitsPerSecond> TomlTable::rate(std::string_view key) const {
  if (const toml::node* node = state_->find(key); node != nullptr && node->is_number()) {
    const auto value = number(key, 0, highest_rate.value());
    return value ? std::optional(BitsPerSecond{*value}) : std::nullopt;
  }
  return parsed(key, parse_rate);
}

std::vector<std::string> TomlTable::texts(std::string_view key) const {
  std::vector<std::string> items;
  const auto take = [&](const toml::node& item) {
    if (item.is_string()) {
      items.push_back(item.as_string()->get());
    } else if (item.is_integer()) {
      items.push_back(std::to_string(item.as_integer()->get()));
    } else {
      reject(key, "must be a list of text in quotes or of whole numbers");
    }
  };
  if (const toml::node* node = state_->find(key); node != nullptr && node->is_array()) {
    std::ranges::for_each(node->as_array()->begin(), node->as_array()->end(), take);
  } else if (node != nullptr) {
    take(*node);
  }
  return items;
}

TomlTable TomlTable::table(std::string_view key) const {
  const toml::node* node = state_->find(key);
  if (node != nullptr && !node->is_table()) {
    reject(key, fmt::format("must be a table, written [{}{}]", state_->prefix, key));
  }
  return state_->document.open(node == nullptr ? nullptr : node->as_table(), fmt::format("{}{}.", state_->prefix, key));
}

std::vector<TomlTable> TomlTable::tables(std::string_view key) const {
  std::vector<TomlTable> found;
  const toml::node* node = state_->find(key);
  if (node != nullptr && node->is_array_of_tables()) {
    for (const toml::node& item : *node->as_array()) {
      found.push_back(state_->document.open(item.as_table(), fmt::format("{}{}.", state_->prefix, key)));
    }
  } else if (node != nullptr && !(node->is_array() && node->as_array()->empty())) {
    reject(key, fmt::format("must be a list of tables, each written [[{}{}]]", state_->prefix, key));
  }
  return found;
}

bool TomlTable::has(std::string_view key) const {
  return state_->find(key) != nullptr;
}

void TomlTable::require(std::string_view key) const {
  if (!has(key)) {
    reject(key, "is required");
  }
}

void TomlTable::reject(std::string_view key, std::string_view why) const {
  const toml::node* node = state_->table == nullptr ? nullptr : state_->table->get(key);
  const toml::node* place = node != nullptr ? node : state_->table;
  state_->document.mistakes.emplace_back(place == nullptr ? 1 : std::max(1U, place->source().begin.line),
                                         fmt::format("{}{}: {}", state_->prefix, printable(key), why));
}

TomlDocument::TomlDocument(std::string_view text, std::string title) : state_(std::make_unique<State>()) {
  state_->title = std::move(title);
  check_key_depth(text, state_->title);
  try {
    state_->root = toml::parse(text);
  } catch (const toml::parse_error& error) {
    // The library quotes what it could not read, which may be part of a password.
    const std::string_view description = error.description();
    const std::size_t quoted = std::min(description.find(", saw "), description.find(": '"));
    throw Error("{}:{}: this is not valid TOML, at column {}: {}", state_->title, error.source().begin.line,
                error.source().begin.column, printable(description.substr(0, quoted)));
  }
  state_->open(&state_->root, "");
}

TomlDocument::~TomlDocument() = default;

TomlTable TomlDocument::root() const {
  return TomlTable(state_->tables.front());
}

void TomlDocument::finish() const {
  constexpr std::size_t most_shown = 100;
  for (TomlTable::State& open : state_->tables) {
    if (open.table == nullptr) {
      continue;
    }
    for (const auto& [key, value] : *open.table) {
      if (std::ranges::find(open.known_keys, key.str()) == open.known_keys.end()) {
        const std::string nearest = suggest(key.str(), open.known_keys, 1);
        TomlTable(open).reject(
            key.str(), fmt::format("unknown key{}{}", nearest,
                                   nearest.empty() ? "; allowed here are " + join_words(open.known_keys, "and") : ""));
      }
    }
  }
  auto& mistakes = state_->mistakes;
  if (mistakes.empty()) {
    return;
  }
  std::ranges::stable_sort(mistakes, {}, [](const auto& mistake) { return mistake.first; });
  std::string message = fmt::format("{} has {}:", state_->title, count_of(mistakes.size(), "mistake"));
  for (const auto& [line, why] : std::span(mistakes).first(std::min(most_shown, mistakes.size()))) {
    message += fmt::format("\n{}:{}: {}", state_->title, line, why);
  }
  throw Error("{}{}", message, mistakes.size() > most_shown ? "\n..." : "");
}

}  // namespace bottleneck
