// Certificates and keys, loaded for OpenSSL. TLS 1.2 is the oldest version spoken.
#pragma once

#include <memory>
#include <string>

#include "config/http_settings.hpp"

struct ssl_ctx_st;

namespace bottleneck {

/// Null means no TLS.
using TlsContext = std::shared_ptr<ssl_ctx_st>;

/// Whom a client believes to be the daemon.
struct TlsTrust {
  std::string file;  ///< of authorities; the system's if empty
  /// The file is the daemon's own certificate, and whoever has its key is the daemon, under any name.
  bool own_certificate = false;
};

/// These throw an Error that names the file at fault.
TlsContext server_tls(const HttpSettings& settings);
TlsContext client_tls(const TlsTrust& trust, const std::string& host);

}  // namespace bottleneck
