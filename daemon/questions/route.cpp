// `route`: the path on which a new connection is fastest.
#include "daemon/questions/question.hpp"
#include "exporters/json/advice/advice_json.hpp"
#include "exporters/text/advice/advice_text.hpp"

namespace bottleneck {
namespace {

std::string answer_route(Inquiry& inquiry) {
  const RouteAdvice advice = advise_route(inquiry.named, inquiry.structure, inquiry.arguments.get("--from"),
                                          inquiry.arguments.get("--to"), inquiry.effort);
  inquiry.note_new_path(advice.best.full_links);
  inquiry.note_new_path(advice.shortest.full_links);
  return inquiry.reply([&](JsonWriter& json) { write_route(json, inquiry.named, advice); },
                       [&] { return route_text(inquiry.named, advice); });
}

}  // namespace

Question route_question() {
  return {"route",
          "Find the path on which a new connection is fastest",
          {{.name = "--from", .value_name = "NODE", .help = "Where the connection starts", .required = true},
           {.name = "--to", .value_name = "NODE", .help = "Where it ends", .required = true}},
          answer_route};
}

}  // namespace bottleneck
