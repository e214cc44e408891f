#include "config/files/json_document.hpp"

#include <charconv>
#include <limits>
#include <string>

#include <boost/json/basic_parser_impl.hpp>
#include <boost/json/monotonic_resource.hpp>
#include <boost/json/value_stack.hpp>

#include "config/files/text_file.hpp"
#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace bottleneck {
namespace {

namespace json = boost::json;

/// Builds a document as json::parser does. That one's doubles can be a few units off in the last place in
/// Boost 1.81, so they are converted here from their text.
struct DocumentBuilder {
  static constexpr std::size_t max_object_size = json::object::max_size();
  static constexpr std::size_t max_array_size = json::array::max_size();
  static constexpr std::size_t max_key_size = json::string::max_size();
  static constexpr std::size_t max_string_size = json::string::max_size();
  using Text = json::string_view;
  using Code = json::error_code;

  json::value_stack stack;
  std::string number_start;

  // clang-format off
  bool on_document_begin(Code& /*failure*/) { stack.reset(json::make_shared_resource<json::monotonic_resource>()); return true; }
  static bool on_document_end(Code& /*failure*/) { return true; }
  static bool on_object_begin(Code& /*failure*/) { return true; }
  static bool on_array_begin(Code& /*failure*/) { return true; }
  static bool on_comment_part(Text /*text*/, Code& /*failure*/) { return true; }
  static bool on_comment(Text /*text*/, Code& /*failure*/) { return true; }
  bool on_object_end(std::size_t size, Code& /*failure*/) { stack.push_object(size); return true; }
  bool on_array_end(std::size_t size, Code& /*failure*/) { stack.push_array(size); return true; }
  bool on_key_part(Text text, std::size_t /*size*/, Code& /*failure*/) { stack.push_chars(text); return true; }
  bool on_key(Text text, std::size_t /*size*/, Code& /*failure*/) { stack.push_key(text); return true; }
  bool on_string_part(Text text, std::size_t /*size*/, Code& /*failure*/) { stack.push_chars(text); return true; }
  bool on_string(Text text, std::size_t /*size*/, Code& /*failure*/) { stack.push_string(text); return true; }
  bool on_number_part(Text text, Code& /*failure*/) { number_start += text; return true; }
  bool on_int64(std::int64_t value, Text /*text*/, Code& /*failure*/) { stack.push_int64(value); return true; }
  bool on_uint64(std::uint64_t value, Text /*text*/, Code& /*failure*/) { stack.push_uint64(value); return true; }
  bool on_bool(bool value, Code& /*failure*/) { stack.push_bool(value); return true; }
  bool on_null(Code& /*failure*/) { stack.push_null(); return true; }
  // clang-format on

  /// A number is split only at the end of the input, so `number_start` never outlives its number.
  bool on_double(double rough, Text text, Code& /*failure*/) {
    number_start += text;
    std::from_chars(number_start.data(), number_start.data() + number_start.size(), rough);
    number_start.clear();
    stack.push_double(rough);
    return true;
  }
};

}  // namespace

json::value parse_json(std::string_view text, std::string_view title) {
  json::parse_options options;
  options.max_depth = 32;
  json::basic_parser<DocumentBuilder> parser(options);
  json::error_code failure;
  const std::size_t taken = parser.write_some(false, text.data(), text.size(), failure);
  if (!failure && taken == text.size()) {
    return parser.handler().stack.release();
  }
  if (trim(text).empty()) {
    throw Error("{} is empty", title);
  }
  if (failure == json::error::too_deep) {
    throw Error("{}:{}: nested deeper than the limit of {} levels", title, line_at(text, taken), options.max_depth);
  }
  if (taken == text.size()) {
    throw Error("{}:{}: the JSON ends too early; is the file cut short?", title, line_at(text, taken));
  }
  const std::string_view rest = text.substr(taken, 24);
  throw Error("{}:{}: {} at {}", title, line_at(text, taken),
              failure ? "this is not valid JSON" : "there is more after the first JSON value",
              quote(rest.substr(0, rest.find('\n'))));
}

}  // namespace bottleneck
