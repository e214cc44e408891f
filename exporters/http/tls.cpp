#include "exporters/http/tls.hpp"

#include <system_error>

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace bottleneck {
namespace {

/// The first of OpenSSL's errors is the cause, and the rest are its echoes.
std::string take_tls_error() {
  const unsigned long code = ERR_get_error();
  ERR_clear_error();
  if (ERR_GET_LIB(code) == ERR_LIB_SYS) {
    return std::generic_category().message(ERR_GET_REASON(code));
  }
  const char* reason = ERR_reason_error_string(code);
  return fmt::format("it is not in PEM form, or is encrypted or too weak ({})", reason == nullptr ? "?" : reason);
}

void expect_loaded(bool loaded, std::string_view what, const std::string& file) {
  if (!loaded) {
    throw Error("cannot use the {} in {}: {}", what, printable(file), take_tls_error());
  }
}

TlsContext new_tls_context(const SSL_METHOD* method) {
  ERR_clear_error();
  TlsContext context(SSL_CTX_new(method), SSL_CTX_free);
  if (!context) {
    throw std::bad_alloc();
  }
  SSL_CTX_set_min_proto_version(context.get(), TLS1_2_VERSION);
  SSL_CTX_set_options(context.get(), SSL_OP_NO_RENEGOTIATION);
  // Otherwise an encrypted key makes OpenSSL wait for a password on the terminal.
  SSL_CTX_set_default_passwd_cb(context.get(), [](char*, int, int, void*) { return 0; });
  return context;
}

void trust_only_first_in(SSL_CTX* context, const std::string& file) {
  const std::unique_ptr<BIO, decltype(&BIO_free)> input(BIO_new_file(file.c_str(), "r"), BIO_free);
  const std::unique_ptr<X509, decltype(&X509_free)> certificate(
      input ? PEM_read_bio_X509(input.get(), nullptr, nullptr, nullptr) : nullptr, X509_free);
  expect_loaded(certificate && X509_STORE_add_cert(SSL_CTX_get_cert_store(context), certificate.get()) == 1,
                "certificate", file);
}

}  // namespace

TlsContext server_tls(const HttpSettings& settings) {
  if (!settings.has_tls()) {
    return nullptr;
  }
  TlsContext context = new_tls_context(TLS_server_method());
  SSL_CTX_set_cipher_list(context.get(), "ECDHE+AESGCM:ECDHE+CHACHA20");
  SSL_CTX_set_session_cache_mode(context.get(), SSL_SESS_CACHE_OFF);  // clients would decide its size
  // In this order, a key that does not fit is dropped without an error, whatever its algorithm.
  expect_loaded(SSL_CTX_use_PrivateKey_file(context.get(), settings.key_file.c_str(), SSL_FILETYPE_PEM) == 1, "key",
                settings.key_file);
  expect_loaded(SSL_CTX_use_certificate_chain_file(context.get(), settings.certificate_file.c_str()) == 1,
                "certificate", settings.certificate_file);
  if (SSL_CTX_check_private_key(context.get()) != 1) {
    ERR_clear_error();
    throw Error("the key in {} is not that of the certificate in {}", printable(settings.key_file),
                printable(settings.certificate_file));
  }
  return context;
}

TlsContext client_tls(const TlsTrust& trust, const std::string& host) {
  TlsContext context = new_tls_context(TLS_client_method());
  SSL_CTX_set_verify(context.get(), SSL_VERIFY_PEER, nullptr);
  X509_VERIFY_PARAM* checks = SSL_CTX_get0_param(context.get());
  X509_VERIFY_PARAM_set_flags(checks, X509_V_FLAG_PARTIAL_CHAIN);  // what the user trusts need not be a root
  if (trust.own_certificate) {
    trust_only_first_in(context.get(), trust.file);
    return context;
  }
  if (trust.file.empty()) {
    SSL_CTX_set_default_verify_paths(context.get());
  } else {
    expect_loaded(SSL_CTX_load_verify_locations(context.get(), trust.file.c_str(), nullptr) == 1, "certificates",
                  trust.file);
  }
  if (X509_VERIFY_PARAM_set1_ip_asc(checks, host.c_str()) != 1 &&
      X509_VERIFY_PARAM_set1_host(checks, host.data(), host.size()) != 1) {
    throw Error("no certificate can have the name {}", quote(host));
  }
  return context;
}

}  // namespace bottleneck
