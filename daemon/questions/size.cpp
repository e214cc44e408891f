// `size`: the least common capacity at which some links stop limiting the slowest flow.
#include "daemon/questions/question.hpp"
#include "exporters/json/advice/advice_json.hpp"
#include "exporters/text/advice/advice_text.hpp"

namespace bottleneck {
namespace {

std::string answer_size(Inquiry& inquiry) {
  const std::vector<LinkId> links = inquiry.names.links(inquiry.arguments.all("--link"));
  const SizeAdvice advice = advise_size(inquiry.named.network, inquiry.structure, links, inquiry.effort);
  return inquiry.reply([&](JsonWriter& json) { write_size(json, inquiry.named, links, advice); },
                       [&] { return size_text(inquiry.named, links, advice); });
}

}  // namespace

Question size_question() {
  return {"size",
          "Find the least common capacity at which some links stop limiting the slowest flow",
          {{"--link", "ID", "A link of the set; * in its id stands for any text", Option::Kind::repeated, true}},
          answer_size};
}

}  // namespace bottleneck
