// `gradient`: one derivative of everything.
#include "core/base/text.hpp"
#include "daemon/questions/question.hpp"
#include "exporters/json/gradient_json.hpp"
#include "exporters/text/gradient_text.hpp"

namespace bottleneck {
namespace {

Direction parse_direction(std::string_view text) {
  if (text != "up" && text != "down") {
    throw Error("the direction must be up or down, not {}", quote(text));
  }
  return text == "up" ? Direction::up : Direction::down;
}

std::string answer_gradient(Inquiry& inquiry) {
  const Arguments& arguments = inquiry.arguments;
  const Network& network = inquiry.named.network;
  const Direction direction = parse_direction(arguments.get("--direction"));
  if (arguments.has("--link") == arguments.has("--flow")) {
    throw Error("name either some links or one flow");
  }
  Gradient gradient;
  std::string subject;
  if (const auto name = arguments.find("--flow")) {
    const FlowId flow = inquiry.names.flow(*name);
    gradient = gradient_by_flows(network, inquiry.structure, {&flow, 1}, direction);
    subject = "the rate of " + *name;
  } else {
    gradient = gradient_by_links(network, inquiry.structure, inquiry.names.links(arguments.all("--link")), direction);
    subject = "the capacity of " + join_words(arguments.all("--link"), "and");
  }
  return inquiry.reply([&](JsonWriter& json) { write_gradient(json, inquiry.named, gradient); },
                       [&] { return gradient_text(inquiry.named, inquiry.structure, gradient, subject, direction); });
}

}  // namespace

Question gradient_question() {
  return {"gradient",
          "Show how every rate moves with some links or with one flow",
          {{"--link", "ID", "A link; several move together, and * stands for any text", Option::Kind::repeated},
           {"--flow", "ID", "A flow, pinned just above or below its rate"},
           {.name = "--direction", .value_name = "up|down", .help = "The side of the derivative", .required = true}},
          answer_gradient};
}

}  // namespace bottleneck
