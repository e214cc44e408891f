#include "exporters/http/answer.hpp"

#include <algorithm>
#include <array>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "exporters/http/gzip.hpp"

namespace bottleneck {
namespace {

/// Less than this fits a packet anyway.
constexpr std::size_t least_compressed_bytes = 1024;

constexpr std::array<std::pair<std::string_view, std::string_view>, 6> standing_headers{{
    {"Cache-Control", "no-store"},
    {"Content-Security-Policy",
     "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'none'; "
     "frame-ancestors 'none'"},
    {"Cross-Origin-Resource-Policy", "same-origin"},
    {"Referrer-Policy", "no-referrer"},
    {"Vary", "Accept-Encoding"},
    {"X-Content-Type-Options", "nosniff"},
}};

bool has_header(const HttpResponse& response, std::string_view name) {
  return std::ranges::any_of(response.headers, [&](const auto& header) { return header.first == name; });
}

}  // namespace

HttpResponse answer_with(const HttpRoute& route, const HttpRequest& request, bool compress) {
  try {
    HttpResponse response = route.handle(request);
    if (compress && response.body.size() >= least_compressed_bytes) {
      response.body = gzip(response.body);
      response.headers.emplace_back("Content-Encoding", "gzip");
    }
    return response;
  } catch (const Error& error) {
    return HttpResponse::error(400, error.what());
  } catch (const std::exception& error) {
    return HttpResponse::error(500, error.what());
  }
}

HttpResponse not_found(std::span<const HttpRoute> routes, const std::string& path) {
  std::vector<std::string> paths;
  std::ranges::transform(routes, std::back_inserter(paths), &HttpRoute::path);
  return HttpResponse::error(404, fmt::format("there is no route {}{}", quote(path), suggest(path, paths, 1)));
}

std::string head_of(const HttpResponse& response, std::string_view reason, bool keep_alive) {
  std::string head = fmt::format("HTTP/1.1 {} {}\r\n", response.status, reason);
  const auto add = [&](std::string_view name, const auto& value) { head += fmt::format("{}: {}\r\n", name, value); };
  add("Content-Type", response.content_type);
  for (const auto& [name, value] : standing_headers) {
    if (!has_header(response, name)) {
      add(name, value);
    }
  }
  for (const auto& [name, value] : response.headers) {
    add(name, value);
  }
  add("Connection", keep_alive ? "keep-alive" : "close");
  add("Content-Length", response.body.size());
  return head + "\r\n";
}

}  // namespace bottleneck
