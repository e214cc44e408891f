// `gradient`: one derivative of everything.
#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "daemon/cli/common.hpp"
#include "daemon/commands/commands.hpp"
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

void run_gradient(const Arguments& arguments) {
  const Direction direction = parse_direction(arguments.get("--direction"));
  if (arguments.has("--link") == arguments.has("--flow")) {
    throw Error("name either links with --link or one flow with --flow");
  }
  const NamedNetwork named = load_network(arguments);
  const Structure structure = solve(named.network);

  Gradient gradient;
  std::string subject;
  if (const auto name = arguments.find("--flow")) {
    const FlowId flow = named.flow_named(*name);
    gradient = gradient_by_flows(named.network, structure, {&flow, 1}, direction);
    subject = "the rate of " + *name;
  } else {
    std::vector<LinkId> links;
    for (const std::string& id : arguments.all("--link")) {
      links.push_back(named.link_named(id));
    }
    gradient = gradient_by_links(named.network, structure, links, direction);
    subject = "the capacity of " + join_words(arguments.all("--link"), "and");
  }
  print_answer(
      arguments, [&] { return gradient_json(named, gradient); },
      [&] { return gradient_text(named, structure, gradient, subject, direction); });
}

}  // namespace

Command gradient_command() {
  return {"gradient",
          "Show how every rate moves with some links or with one flow",
          {network_option(),
           {"--link", "ID", "A link; several move together", Option::Kind::repeated},
           {"--flow", "ID", "A flow, pinned just above or below its rate"},
           {.name = "--direction", .value_name = "up|down", .help = "The side of the derivative", .required = true},
           json_option()},
          run_gradient};
}

}  // namespace bottleneck
