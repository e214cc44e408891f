#include "config/http_settings.hpp"

#include <algorithm>

#include "config/files/toml_table.hpp"
#include "core/base/text.hpp"

namespace bottleneck {
namespace {

// Nothing slows down someone who guesses, so secrets must be too long to guess.
constexpr std::size_t shortest_http_token = 16;
constexpr std::size_t shortest_http_password = 12;

std::string parse_host_name(std::string_view text) {
  std::string name = lower_case(text);
  if (name.empty() || name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789.-_") != std::string::npos) {
    throw Error("{} is not a host name; give it without a scheme or a port", quote(text));
  }
  return name;
}

std::string parse_http_user(std::string_view name) {
  if (name.empty() || name.find(':') != std::string_view::npos || printable(name) != name) {
    throw Error("must not be empty, or have a colon or a control character");
  }
  return std::string(name);
}

HttpCredentials read_http_credentials(const TomlTable& table) {
  HttpCredentials credentials{read_secret(table, "token", shortest_http_token).value_or(Secret()),
                              table.parsed("user", parse_http_user).value_or(""),
                              read_secret(table, "password", shortest_http_password).value_or(Secret())};
  if (!std::ranges::all_of(credentials.token.reveal(), [](char c) { return c > ' ' && c <= '~'; })) {
    table.reject("token", "must be printable ASCII without spaces");
  }
  if (table.has("user") != has_secret(table, "password")) {
    table.reject("user", "goes together with password, password_file or password_credential");
  }
  return credentials;
}

}  // namespace

HttpSettings read_http(const TomlTable& table) {
  HttpSettings http;
  http.address = table.parsed("address", Endpoint::parse).value_or(http.address);
  http.question_timeout = table.duration("question_timeout", 1ms, 10min).value_or(http.question_timeout);
  http.client_timeout = table.duration("client_timeout", 100ms, 10min).value_or(http.client_timeout);
  http.hosts = table.parsed_list("hosts", parse_host_name);
  http.credentials = read_http_credentials(table);
  http.certificate_file = table.parsed("certificate_file", parse_absolute_path).value_or("");
  http.key_file = read_secret_path(table, "key").value_or("");
  if (table.has("certificate_file") != (table.has("key_file") || table.has("key_credential"))) {
    table.reject("certificate_file", "goes together with key_file or key_credential");
  }
  return http;
}

}  // namespace bottleneck
