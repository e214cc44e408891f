// `view`: what the page shows, all from one report. It is a route of the API, and no command.
#pragma once

#include "core/report/report.hpp"
#include "daemon/questions/question.hpp"

namespace bottleneck {

std::vector<Option> view_options();
std::string answer_view(Inquiry& inquiry, const Report& report);

}  // namespace bottleneck
