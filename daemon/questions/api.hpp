// The questions as routes of the API, and the OpenAPI document.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "core/report/report.hpp"
#include "exporters/http/message.hpp"

namespace bottleneck {

/// The latest report, or null before the first. It is called from the threads of the HTTP server.
using ReportSource = std::function<std::shared_ptr<const Report>()>;

/// /api/v1/NAME for each question, and /api/v1/openapi.json. An answer comes from a single report.
std::vector<HttpRoute> question_routes(const ReportSource& latest);

}  // namespace bottleneck
