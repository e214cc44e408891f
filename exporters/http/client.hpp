// Asks a running daemon.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "exporters/http/message.hpp"
#include "exporters/http/tls.hpp"

namespace bottleneck {

struct ClientSettings {
  HttpCredentials credentials;
  TlsTrust trust;
};

bool is_url(std::string_view text);

/// The body that the daemon at `url` answers to `request`. `url` may end in a prefix that a proxy needs; anything
/// from "/api/" on is dropped. Throws an Error, with the daemon's own sentence if it sent one.
std::string ask_daemon(const std::string& url, const HttpRequest& request, std::size_t most_bytes,
                       const ClientSettings& settings = {});

}  // namespace bottleneck
