#include "exporters/http/message.hpp"

#include "core/base/text.hpp"
#include "exporters/json/writer.hpp"

namespace bottleneck {

HttpResponse HttpResponse::error(unsigned status, std::string_view sentence) {
  return {.status = status,
          .body = JsonWriter().begin_object().field("error", printable(sentence)).end_object().take()};
}

HttpResponse HttpResponse::unavailable(std::string_view sentence) {
  HttpResponse response = error(503, sentence);
  response.headers.emplace_back("Retry-After", "1");
  return response;
}

}  // namespace bottleneck
