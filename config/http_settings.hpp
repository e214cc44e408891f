// The [http] table of the configuration.
#pragma once

#include <string>
#include <vector>

#include "config/secret.hpp"
#include "core/base/address.hpp"
#include "core/base/time.hpp"

namespace bottleneck {

/// A bearer token, a user with a password, both or neither. What is not in use is empty.
struct HttpCredentials {
  Secret token;
  std::string user;
  Secret password;

  bool has_token() const { return !token.reveal().empty(); }
  bool any() const { return has_token() || !user.empty(); }
};

struct HttpSettings {
  Endpoint address = Endpoint::parse("127.0.0.1:9843");
  Duration question_timeout = 10s;  ///< from its arrival, so waiting counts
  Duration client_timeout = 30s;    ///< to send a request; reading the answer may take twice as long
  std::vector<std::string> hosts;   ///< names that a Host header may have, in lower case
  HttpCredentials credentials;
  std::string certificate_file;  ///< empty without TLS
  std::string key_file;

  bool has_tls() const { return !certificate_file.empty(); }
  std::string scheme() const { return has_tls() ? "https" : "http"; }
};

HttpSettings read_http(const TomlTable& table);

}  // namespace bottleneck
