// From a route to the bytes of its answer.
#pragma once

#include <span>

#include "exporters/http/message.hpp"

namespace bottleneck {

/// What the handler answers, or why it failed. `compress` allows gzip.
HttpResponse answer_with(const HttpRoute& route, const HttpRequest& request, bool compress);
HttpResponse not_found(std::span<const HttpRoute> routes, const std::string& path);

/// The status line and the headers. Those of the response replace standing ones of the same name.
std::string head_of(const HttpResponse& response, std::string_view reason, bool keep_alive);

}  // namespace bottleneck
