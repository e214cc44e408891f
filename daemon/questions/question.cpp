#include "daemon/questions/question.hpp"

#include <charconv>

#include "core/base/text.hpp"
#include "exporters/text/advice/phrases.hpp"

namespace bottleneck {

std::string Inquiry::reply(const std::function<void(JsonWriter&)>& fields, const std::function<std::string()>& text,
                           std::string_view before_footer) const {
  effort.check();
  if (!asking_.json) {
    if (!asking_.about) {
      return text();
    }
    const std::string warning = telemetry_warning(named);
    return fmt::format("{}{}{}{}{}", text(), warning.empty() ? "" : before_footer, warning, before_footer,
                       provenance_line(*asking_.about));
  }
  JsonWriter json;
  json.begin_object();
  if (asking_.about) {
    json.key("about").begin_object().field("time", to_unix_seconds(asking_.about->time));
    json.field("fidelity", asking_.about->fidelity);
    const auto links_that_are = [&](bool LinkLabel::*flag) {
      return static_cast<std::size_t>(std::ranges::count(named.links, true, flag));
    };
    json.field("stale_links", links_that_are(&LinkLabel::stale));
    json.field("unexplained_links", links_that_are(&LinkLabel::unexplained)).end_object();
  }
  fields(json);
  return json.end_object().take() + '\n';
}

std::vector<FlowId> Inquiry::some_traffic(std::string_view option) {
  std::vector<FlowId> flows = names.traffic(arguments.all(option));
  if (flows.empty()) {
    throw Error("the group {} has no flows at present", quote(arguments.get(option)));
  }
  return flows;
}

std::vector<Question> all_questions() {
  return {gradient_question(), explain_question(), whatif_question(), upgrades_question(), route_question(),
          shape_question(),    size_question(),    groups_question(), graph_question()};
}

std::optional<std::size_t> count_option(const Arguments& arguments, std::string_view option, std::size_t most) {
  if (!arguments.has(option)) {
    return std::nullopt;
  }
  const std::string_view text = arguments.get(option);
  std::size_t count = 0;
  const auto [end, failure] = std::from_chars(text.begin(), text.end(), count);
  if (failure != std::errc{} || end != text.end() || count < 1 || count > most) {
    throw Error("{} must be a whole number from 1 to {}, not {}", option.substr(2), most, quote(text));
  }
  return count;
}

std::optional<BitsPerSecond> rate_option(const Arguments& arguments, std::string_view option) {
  return arguments.has(option) ? std::optional(parse_rate(arguments.get(option))) : std::nullopt;
}

}  // namespace bottleneck
