// Passwords and communities: where they come from, and a type that keeps them out of messages.
#pragma once

#include <compare>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

namespace bottleneck {

class TomlTable;

/// Has no formatter and no conversion, so it cannot be logged or exported by accident.
class Secret {
 public:
  Secret() = default;
  explicit Secret(std::string text) : text_(std::move(text)) {}

  const std::string& reveal() const { return text_; }
  friend std::strong_ordering operator<=>(const Secret&, const Secret&) = default;

 private:
  std::string text_;
};

/// Throws an Error that does not quote `path`.
std::string parse_absolute_path(std::string_view path);

/// Where a secret of many lines is: KEY_file, or the systemd credential KEY_credential. Nothing if absent or wrong.
std::optional<std::string> read_secret_path(const TomlTable& table, std::string_view key);

/// Whether the table has KEY, KEY_file or KEY_credential.
bool has_secret(const TomlTable& table, std::string_view key);

/// From KEY itself, the file KEY_file, or the systemd credential KEY_credential. Nothing if absent or wrong.
std::optional<Secret> read_secret(const TomlTable& table, std::string_view key, std::size_t least_bytes);

}  // namespace bottleneck
