#include "daemon/live/routes.hpp"

#include <algorithm>

#include "daemon/live/progress.hpp"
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
  const auto stall = find_stall(snapshot, interval, steady_now());
  return stall ? plain_text(*stall + '\n', 503) : plain_text("ok\n");
}

}  // namespace

std::vector<HttpRoute> daemon_routes(const CurrentConfiguration& configuration, const LatestSnapshot& latest) {
  const auto metrics = [&configuration, latest](const HttpRequest& /*request*/) {
    const Snapshot snapshot = latest();
    const auto current = configuration.get();
    return HttpResponse{
        200, std::string(scrape_content_type),
        scrape_text(*snapshot.report, *snapshot.status, current->settings.metrics, current->last_reload)};
  };
  const auto health = [&configuration, latest](const HttpRequest& /*request*/) {
    return health_of(latest(), configuration.get()->settings.model.interval);
  };
  const auto status = [latest](const HttpRequest& request) {
    const bool as_text = std::ranges::count(request.query, HttpPairs::value_type("format", "text")) > 0;
    return as_text ? plain_text(status_text(*latest().status)) : HttpResponse{.body = status_json(*latest().status)};
  };
  std::vector<HttpRoute> routes{
      {"/metrics", metrics},
      {.path = "/healthz", .handle = health, .open = true},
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
