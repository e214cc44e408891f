#include "exporters/http/access.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/sha.h>
#include <spdlog/spdlog.h>

#include "core/base/text.hpp"

namespace bottleneck {
namespace {

const unsigned char* unsigned_bytes(std::string_view text) {
  return reinterpret_cast<const unsigned char*>(text.data());
}

std::string basic_proof(const HttpCredentials& credentials) {
  const std::string plain = credentials.user + ':' + credentials.password.reveal();
  std::string base64(plain.size() / 3 * 4 + 5, '\0');
  base64.resize(EVP_EncodeBlock(reinterpret_cast<unsigned char*>(base64.data()), unsigned_bytes(plain),
                                static_cast<int>(plain.size())));
  return base64;
}

/// Digests are compared, so that not even the length of the secret shows.
bool same_secret(std::string_view given, std::string_view secret) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> of_given{};
  std::array<unsigned char, SHA256_DIGEST_LENGTH> of_secret{};
  return SHA256(unsigned_bytes(given), given.size(), of_given.data()) != nullptr &&
         SHA256(unsigned_bytes(secret), secret.size(), of_secret.data()) != nullptr &&
         CRYPTO_memcmp(of_given.data(), of_secret.data(), of_given.size()) == 0;
}

std::string host_without_port(std::string_view header) {
  return lower_case(header.starts_with('[') ? header.substr(1, header.find(']') - 1)
                                            : header.substr(0, header.find(':')));
}

}  // namespace

Secret authorization_for(const HttpCredentials& credentials) {
  return Secret(credentials.has_token() ? "Bearer " + credentials.token.reveal()
                : credentials.any()     ? "Basic " + basic_proof(credentials)
                                        : "");
}

void log_exposure(const HttpSettings& settings) {
  if (settings.address.address.is_loopback()) {
    return;
  }
  const std::string address = settings.address.to_string();
  if (!settings.credentials.any()) {
    spdlog::warn("anyone who can reach {} can read the reports, which hold addresses; set http.token_file or http.user",
                 address);
  } else if (!settings.has_tls()) {
    spdlog::info("credentials and reports travel to and from {} unencrypted; http.certificate_file turns TLS on",
                 address);
  }
}

// A web page can point a name of its own at 127.0.0.1 and then read what is served there. It cannot do that with an
// address or with localhost, nor leave the header out.
std::optional<HttpResponse> check_host(const HttpSettings& settings, std::string_view header) {
  const bool checked = settings.address.address.is_loopback() || !settings.hosts.empty();
  const std::string host = host_without_port(header);
  if (!checked || header.empty() || host == "localhost" || Address::try_parse(host) ||
      std::ranges::count(settings.hosts, host) > 0) {
    return std::nullopt;
  }
  return HttpResponse::error(421, fmt::format("the name {} is not in http.hosts", quote(host)));
}

std::optional<HttpResponse> check_authorization(const HttpCredentials& credentials, std::string_view header) {
  const std::size_t space = std::min(header.find(' '), header.size());
  const std::string scheme = lower_case(header.substr(0, space));
  const std::string_view proof = trim(header.substr(space));
  const bool has_user = !credentials.user.empty();
  if (!credentials.any() ||
      (scheme == "bearer" && credentials.has_token() && same_secret(proof, credentials.token.reveal())) ||
      (scheme == "basic" && has_user && same_secret(proof, basic_proof(credentials)))) {
    return std::nullopt;
  }
  HttpResponse refusal =
      HttpResponse::error(401, header.empty() ? "credentials are needed" : "the credentials are wrong");
  if (has_user) {
    refusal.headers.emplace_back("WWW-Authenticate", R"(Basic realm="bottleneckd", charset="UTF-8")");
  }
  if (credentials.has_token()) {
    refusal.headers.emplace_back("WWW-Authenticate", R"(Bearer realm="bottleneckd")");
  }
  return refusal;
}

}  // namespace bottleneck
