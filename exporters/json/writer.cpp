#include "exporters/json/writer.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

#include <fmt/core.h>

namespace bottleneck {

JsonWriter& JsonWriter::key(std::string_view name) {
  value(name);
  text_ += ':';
  after_value_ = false;
  return *this;
}

JsonWriter& JsonWriter::value(std::string_view text) {
  const auto is_special = [](char c) { return c == '"' || c == '\\' || static_cast<unsigned char>(c) < 0x20; };
  literal("\"");
  while (!text.empty()) {
    const auto plain = static_cast<std::size_t>(std::ranges::find_if(text, is_special) - text.begin());
    text_ += text.substr(0, plain);
    if (plain == text.size()) {
      break;
    }
    const char special = text[plain];
    text_ += special >= ' ' ? fmt::format("\\{}", special) : fmt::format("\\u{:04x}", static_cast<int>(special));
    text.remove_prefix(plain + 1);
  }
  text_ += '"';
  return *this;
}

JsonWriter& JsonWriter::value(double number) {
  constexpr double exactly_whole_below = 9e15;
  if (!std::isfinite(number)) {
    return value(std::nullopt);
  }
  if (std::abs(number) < exactly_whole_below && number == std::trunc(number)) {
    return value(static_cast<std::int64_t>(number));
  }
  std::array<char, 32> digits{};
  return literal({digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr});
}

std::string JsonWriter::take() {
  after_value_ = false;
  return std::exchange(text_, {});
}

JsonWriter& JsonWriter::literal(std::string_view text) {
  if (std::exchange(after_value_, true)) {
    text_ += ',';
  }
  text_ += text;
  return *this;
}

JsonWriter& JsonWriter::open(char bracket) {
  literal({&bracket, 1});
  after_value_ = false;
  return *this;
}

JsonWriter& JsonWriter::close(char bracket) {
  text_ += bracket;
  after_value_ = true;
  return *this;
}

}  // namespace bottleneck
