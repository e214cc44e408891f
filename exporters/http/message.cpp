#include "exporters/http/message.hpp"

#include "core/base/text.hpp"
#include "exporters/json/writer.hpp"

namespace bottleneck {

HttpResponse HttpResponse::error(unsigned status, std::string_view sentence) {
  return {.status = status,
          .body = JsonWriter().begin_object().field("error", printable(sentence)).end_object().take()};
}

}  // namespace bottleneck
