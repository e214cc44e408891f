#include "collectors/nats/session.hpp"

#include <array>

#include <unistd.h>

#include "core/base/text.hpp"

namespace bottleneck::nats {
namespace {

using Options = Owned<natsOptions, natsOptions_Destroy>;

/// The library's words, without the place in its source that it puts first.
std::string explanation_of(natsStatus status) {
  natsStatus latest = NATS_OK;
  const char* const detail = nats_GetLastError(&latest);
  std::string_view text = latest == status && detail != nullptr ? detail : "";
  if (const std::size_t end = text.find("): "); text.starts_with('(') && end != std::string_view::npos) {
    text.remove_prefix(end + 3);
  }
  return printable(text.empty() ? natsStatus_GetText(status) : text);
}

void expect_option(natsStatus status, std::string_view key = "servers") {
  if (status != NATS_OK) {
    throw BrokerError(fmt::format("cannot use cluster.{}: {}", key, explanation_of(status)), true);
  }
}

void set_access(natsOptions* options, const BrokerAccess& given) {
  if (!given.user.empty()) {
    expect_option(natsOptions_SetUserInfo(options, given.user.c_str(), given.password.reveal().c_str()), "user");
  }
  if (!given.token.reveal().empty()) {
    expect_option(natsOptions_SetToken(options, given.token.reveal().c_str()), "token");
  }
  if (!given.jwt_file.empty()) {
    if (access(given.jwt_file.c_str(), R_OK) != 0) {
      throw BrokerError(fmt::format("cannot read cluster.jwt_file, {}", printable(given.jwt_file)), true);
    }
    expect_option(natsOptions_SetUserCredentialsFromFiles(options, given.jwt_file.c_str(), nullptr), "jwt_file");
  }
  if (!given.ca_file.empty()) {
    expect_option(natsOptions_LoadCATrustedCertificates(options, given.ca_file.c_str()), "ca_file");
  }
  if (!given.certificate_file.empty()) {
    expect_option(natsOptions_LoadCertificatesChain(options, given.certificate_file.c_str(), given.key_file.c_str()),
                  "certificate_file");
  }
}

Options options_for(const ClusterSettings& settings) {
  Options owner;
  expect_option(natsOptions_Create(Into(owner)));
  natsOptions* const options = owner.get();
  std::vector<const char*> servers;
  servers.reserve(settings.servers.size());
  for (const std::string& server : settings.servers) {
    servers.push_back(server.c_str());
  }
  const std::string name = fmt::format("bottleneckd {} {}", name_of(settings.role), settings.name);
  expect_option(natsOptions_SetServers(options, servers.data(), static_cast<int>(servers.size())));
  expect_option(natsOptions_SetName(options, name.c_str()));
  expect_option(natsOptions_SetCustomInboxPrefix(options, inbox_prefix(settings).c_str()));
  expect_option(natsOptions_SetAllowReconnect(options, false));
  expect_option(natsOptions_SetTimeout(options, 2 * patience.count()));
  expect_option(natsOptions_SetWriteDeadline(options, 10 * patience.count()));
  expect_option(natsOptions_SetSendAsap(options, true));
  // Without a handler it prints to standard error. `Session::expect` finds the same error on the connection.
  expect_option(natsOptions_SetErrorHandler(
      options, [](natsConnection*, natsSubscription*, natsStatus, void*) {}, nullptr));
  expect_option(natsOptions_SetSecure(options, settings.has_tls()));
  set_access(options, settings.access);
  return owner;
}

BrokerError connection_error(natsStatus status, const ClusterSettings& settings) {
  const std::string servers = some_of(settings.servers);
  const std::string why = explanation_of(status);
  switch (status) {
    case NATS_CONNECTION_AUTH_FAILED:
      return {fmt::format("the broker at {} refuses the credentials; check the user and password, the token or the "
                          "JWT in [cluster]",
                          servers),
              true};
    case NATS_SECURE_CONNECTION_WANTED:
      return {fmt::format("the broker at {} offers no TLS", servers), true};
    case NATS_SECURE_CONNECTION_REQUIRED:
      return {fmt::format("the broker at {} requires TLS; begin its URL with tls://", servers), true};
    case NATS_SSL_ERROR:
      return {fmt::format("TLS with the broker at {} failed ({}); check cluster.ca_file, the name in its URL, and any "
                          "certificate that it wants of clients",
                          servers, why),
              true};
    default:
      return {fmt::format("cannot connect to the broker at {}: {}", servers, why), false};
  }
}

}  // namespace

void check_access(const ClusterSettings& settings) {
  if (settings.role != Role::single) {
    options_for(settings);
  }
}

std::string subject_prefix(const ClusterSettings& settings) {
  return settings.stream + ".edge.";
}

std::string inbox_prefix(const ClusterSettings& settings) {
  return settings.role == Role::edge ? "_INBOX.edge." + settings.name : "_INBOX.analyser";
}

Session::Session(const ClusterSettings& settings) {
  const Options options = options_for(settings);
  if (const natsStatus status = natsConnection_Connect(Into(connection_), options.get()); status != NATS_OK) {
    throw connection_error(status, settings);
  }
  jsOptions waiting;
  jsOptions_Init(&waiting);
  waiting.Wait = patience.count();
  expect(natsConnection_JetStream(Into(jetstream_), connection(), &waiting), "use JetStream");
}

std::string Session::server() const {
  std::array<char, 512> url{};
  natsConnection_GetConnectedUrl(connection(), url.data(), url.size());
  return printable(url.data());
}

void Session::expect(natsStatus status, std::string_view task) const {
  if (status == NATS_OK) {
    return;
  }
  std::string why = status == NATS_NO_RESPONDERS ? "JetStream does not answer; is it enabled?" : explanation_of(status);
  // A request that is forbidden gets no answer, and the reason comes apart from it.
  if (const char* latest = nullptr;
      natsConnection_GetLastError(connection(), &latest) == NATS_NOT_PERMITTED && latest != nullptr) {
    why = fmt::format("the broker does not permit it ({})", printable(latest));
  }
  throw BrokerError(fmt::format("cannot {}: {}", task, why), false);
}

void Session::ensure_stream(const ClusterSettings& settings) const {
  const char* const name = settings.stream.c_str();
  Owned<jsStreamInfo, jsStreamInfo_Destroy> info;
  jsErrCode code{};
  const natsStatus found = js_GetStreamInfo(Into(info), jetstream(), name, nullptr, &code);
  if (code != JSStreamNotFoundErr) {
    expect(found, fmt::format("find the stream {}, which an analyser makes", settings.stream));
    return;
  }
  const std::string subject = subject_prefix(settings) + '*';
  std::array subjects{subject.c_str()};
  jsStreamConfig config;
  jsStreamConfig_Init(&config);
  config.Name = name;
  config.Subjects = subjects.data();
  config.SubjectsLen = subjects.size();
  config.MaxAge = std::chrono::nanoseconds(settings.bounds.retention).count();
  config.MaxBytes = static_cast<std::int64_t>(settings.bounds.bytes);
  config.Replicas = static_cast<std::int64_t>(settings.bounds.replicas);
  const natsStatus made = js_AddStream(Into(info), jetstream(), &config, nullptr, &code);
  if (code != JSStreamNameExistErr) {  // another daemon was quicker
    expect(made, fmt::format("create the stream {}", settings.stream));
  }
}

}  // namespace bottleneck::nats
