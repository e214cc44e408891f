#include "daemon/questions/view.hpp"

#include "core/base/text.hpp"
#include "daemon/system/clock.hpp"
#include "exporters/json/advice/view_json.hpp"

namespace bottleneck {
namespace {

void check_view_arguments(const Arguments& arguments) {
  const auto subjects = std::ranges::count_if(std::array{"--link", "--flow", "--bundle", "--address"},
                                              [&](const char* option) { return arguments.has(option); });
  if (subjects > 1 || arguments.all("--address").size() > 2) {
    throw Error("name at most one thing to look at: a link, a flow, a bundle, an address or a pair of addresses");
  }
  if (arguments.has("--capacity") && !arguments.has("--link")) {
    throw Error("a capacity needs a link");
  }
}

std::vector<FlowId> flows_at_addresses(const Names& names, std::span<const std::string> ends) {
  const auto second = ends.size() == 2 ? std::optional(Prefix::parse(ends.back())) : std::nullopt;
  std::vector<FlowId> flows = names.flows_between(Prefix::parse(ends.front()), second);
  if (flows.empty()) {
    throw Error("the model has no flow {} {}; traffic that is too small to measure counts as background load",
                second ? "between" : "to or from", printable(join_words(ends, "and")));
  }
  return flows;
}

/// Throws an Error if the report has no such thing.
std::optional<Focus> focus_asked_for(Inquiry& inquiry, const Report& report) {
  const Arguments& arguments = inquiry.arguments;
  if (const auto id = arguments.find("--link")) {
    return focus_on(inquiry.names.link(*id), report, inquiry.effort);
  }
  if (const auto id = arguments.find("--flow")) {
    return focus_on(std::vector{inquiry.names.flow(*id)}, report, inquiry.effort);
  }
  if (const auto id = arguments.find("--bundle")) {
    return focus_on(bundle_with(inquiry.names.flow(*id), report), report, inquiry.effort);
  }
  if (arguments.has("--address")) {
    return focus_on(flows_at_addresses(inquiry.names, arguments.all("--address")), report, inquiry.effort);
  }
  return std::nullopt;
}

}  // namespace

std::vector<Option> view_options() {
  return {{"--link"}, {"--flow"}, {"--bundle"}, {.name = "--address", .kind = Option::Kind::repeated}, {"--capacity"}};
}

std::string answer_view(Inquiry& inquiry, const Report& report) {
  check_view_arguments(inquiry.arguments);
  const auto capacity = rate_option(inquiry.arguments, "--capacity");

  // A flow may end while someone watches it, and the rest of the view must go on.
  std::optional<Focus> focus;
  std::optional<std::string> not_found;
  try {
    focus = focus_asked_for(inquiry, report);
  } catch (const Abandoned&) {
    throw;
  } catch (const Error& error) {
    not_found = error.what();
  }
  std::optional<WhatIf> trial;
  if (focus && capacity) {
    const Changes changes{.capacities = {{std::get<LinkExplanation>(focus->explanation).link, *capacity}}};
    trial = what_if(report, report.structure, changes, steady_now, inquiry.effort);
  }
  const View view = make_view(report, std::move(focus), std::move(trial));
  return inquiry.reply([&](JsonWriter& json) { write_view(json.field("not_found", not_found), report, view); },
                       []() -> std::string { throw Error("a view has no text form; the page at / shows it"); });
}

}  // namespace bottleneck
