#include "daemon/live/routes.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "daemon/questions/api.hpp"
#include "daemon/system/clock.hpp"
#include "exporters/json/events_json.hpp"
#include "exporters/json/report_json.hpp"
#include "exporters/json/status_json.hpp"
#include "exporters/page/page.hpp"
#include "exporters/prometheus/scrape.hpp"
#include "exporters/text/status_text.hpp"

namespace bottleneck {
namespace {

HttpResponse plain_text(std::string text, unsigned status = 200) {
  return {status, "text/plain; charset=utf-8", std::move(text)};
}

HttpResponse health_of(const Snapshot& snapshot, Duration interval) {
  const auto age = std::chrono::floor<std::chrono::seconds>(steady_now() - snapshot.made);
  return age <= 3 * interval + 15s ? plain_text("ok\n")
                                   : plain_text(fmt::format("the last report is {} old\n", format_duration(age)), 503);
}

}  // namespace

std::vector<HttpRoute> daemon_routes(const Settings& settings, const LatestSnapshot& latest) {
  const auto metrics = [&settings, latest](const HttpRequest& /*request*/) {
    const Snapshot snapshot = latest();
    return HttpResponse{200, std::string(scrape_content_type),
                        scrape_text(*snapshot.report, *snapshot.status, settings.metrics)};
  };
  const auto status = [latest](const HttpRequest& request) {
    const bool as_text = std::ranges::count(request.query, HttpPairs::value_type("format", "text")) > 0;
    return as_text ? plain_text(status_text(*latest().status)) : HttpResponse{.body = status_json(*latest().status)};
  };
  std::vector<HttpRoute> routes{
      {"/metrics", metrics},
      {"/healthz",
       [&settings, latest](const HttpRequest& /*request*/) { return health_of(latest(), settings.model.interval); }},
      {"/api/v1/report",
       [latest](const HttpRequest& /*request*/) { return HttpResponse{.body = report_json(*latest().report)}; }, true},
      {"/api/v1/status", status},
      {"/api/v1/events",
       [latest](const HttpRequest& /*request*/) {
         return HttpResponse{.body = events_json(*latest().report->live->history)};
       }},
  };
  std::ranges::move(question_routes([latest] { return latest().report; }), std::back_inserter(routes));
  std::ranges::move(page_routes(), std::back_inserter(routes));
  return routes;
}

}  // namespace bottleneck
