#include "core/base/quantity.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace bottleneck {
namespace {

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

/// Word processors and spreadsheets put no-break and thin spaces before a unit.
std::string with_plain_spaces(std::string_view text) {
  std::string plain(text);
  for (const std::string_view space : {"\u00a0", "\u202f", "\u2009", "\t"}) {
    for (std::size_t at = plain.find(space); at != std::string::npos; at = plain.find(space, at)) {
      plain.replace(at, space.size(), " ");
    }
  }
  return plain;
}

}  // namespace

Quantity parse_quantity(std::string_view text, std::string_view kind) {
  constexpr std::size_t longest = 100;
  if (text.size() > longest) {
    throw Error("{} is too long for a {}", quote(text), kind);
  }
  const std::string spaced = with_plain_spaces(text);
  std::string plain;
  for (std::size_t i = 0; i < spaced.size(); ++i) {
    const bool between_digits = i > 0 && is_digit(spaced[i - 1]) && is_digit(spaced[i + 1]);
    if (spaced[i] == ',' && between_digits) {
      throw Error("{} is ambiguous: a comma may mark decimals or thousands; write 1.5 or 1500", quote(text));
    }
    if (spaced[i] != '_' || !between_digits) {
      plain += spaced[i];
    }
  }

  std::string_view rest = trim(plain);
  if (rest.starts_with('+')) {
    rest.remove_prefix(1);
  }
  Quantity quantity;
  const auto [end, failure] = std::from_chars(rest.data(), rest.data() + rest.size(), quantity.number);
  if (failure == std::errc::invalid_argument) {
    throw Error("{} is not a {}: it must start with a number", quote(text), kind);
  }
  if (failure != std::errc{} || !std::isfinite(quantity.number) || std::signbit(quantity.number)) {
    throw Error("{} is not a {}: it must be finite and not negative", quote(text), kind);
  }
  quantity.unit.assign(end, rest.data() + rest.size());
  std::erase(quantity.unit, ' ');
  return quantity;
}

std::string format_number(double number, int digits) {
  if (!std::isfinite(number)) {
    return "-";
  }
  constexpr int most_decimals = 9;
  const int whole_digits = number == 0 ? 1 : static_cast<int>(std::floor(std::log10(std::abs(number)))) + 1;
  std::string text = fmt::format("{:.{}f}", number, std::clamp(digits - whole_digits, 0, most_decimals));
  if (text.find('.') != std::string::npos) {
    text.erase(text.find_last_not_of('0') + 1);
    if (text.back() == '.') {
      text.pop_back();
    }
  }
  return text == "-0" ? "0" : text;
}

std::string format_percent(double ratio) {
  return std::isfinite(ratio) ? fmt::format("{:.0f}%", 100 * ratio) : "-";
}

}  // namespace bottleneck
