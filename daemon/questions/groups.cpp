// `groups`: how each traffic group fares.
#include "daemon/questions/question.hpp"
#include "exporters/json/advice/parts.hpp"
#include "exporters/text/advice/advice_text.hpp"

namespace bottleneck {
namespace {

std::string answer_groups(Inquiry& inquiry) {
  const auto standings = group_standings(inquiry.named, inquiry.structure, question_tie_budget);
  return inquiry.reply([&](JsonWriter& json) { write_groups(json, inquiry.named, standings); },
                       [&] { return groups_text(inquiry.named, standings); });
}

}  // namespace

Question groups_question() {
  return {"groups", "Show how each traffic group fares, and the links that matter to it", {}, answer_groups};
}

}  // namespace bottleneck
