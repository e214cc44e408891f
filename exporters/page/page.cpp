#include "exporters/page/page.hpp"

namespace bottleneck {

std::vector<HttpRoute> page_routes() {
  std::vector<HttpRoute> routes;
  for (const PageFile& file : page_files()) {
    routes.push_back({std::string(file.path), [file](const HttpRequest& /*request*/) {
                        return HttpResponse{200, std::string(file.content_type), std::string(file.content)};
                      }});
  }
  return routes;
}

}  // namespace bottleneck
