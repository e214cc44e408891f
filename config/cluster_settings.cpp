#include "config/cluster_settings.hpp"

#include <algorithm>
#include <cctype>

#include "config/files/toml_table.hpp"
#include "core/cluster/edge_name.hpp"

namespace bottleneck {
namespace {

std::string parse_cluster_name(std::string_view name) {
  if (!is_cluster_name(name)) {
    throw Error("must have 1 to 64 ASCII letters, digits, hyphens and underscores");
  }
  return std::string(name);
}

/// The URL is never quoted: it may hold a password.
std::string parse_broker_url(std::string_view url) {
  const std::size_t scheme = url.starts_with("nats://") ? 7 : url.starts_with("tls://") ? 6 : 0;
  if (url.find('@') != std::string_view::npos) {
    throw Error("must not hold credentials; give user and password_file");
  }
  const std::string_view place = url.substr(scheme);
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || std::string_view("-_.:[]").find(static_cast<char>(c)) != std::string_view::npos;
  };
  if (scheme == 0 || place.empty() || place.front() == ':' || !std::ranges::all_of(place, is_plain)) {
    throw Error("each must be nats://HOST:PORT or tls://HOST:PORT");
  }
  return std::string(url);
}

BrokerAccess read_broker_access(const TomlTable& table, bool with_secrets) {
  const auto secret = [&](std::string_view key) {
    return has_secret(table, key) && with_secrets ? read_secret(table, key, 1).value_or(Secret()) : Secret();
  };
  const auto has_path = [&](const std::string& key) {
    const bool as_file = table.has(key + "_file");
    return table.has(key + "_credential") || as_file;
  };
  const auto path = [&](const std::string& key) {
    return has_path(key) && with_secrets ? read_secret_path(table, key).value_or("") : "";
  };
  BrokerAccess access{.user = table.text("user").value_or(""),
                      .password = secret("password"),
                      .token = secret("token"),
                      .jwt_file = path("jwt"),
                      .ca_file = table.parsed("ca_file", parse_absolute_path).value_or(""),
                      .certificate_file = table.parsed("certificate_file", parse_absolute_path).value_or(""),
                      .key_file = path("key")};
  if (table.has("user") != has_secret(table, "password")) {
    table.reject("user", "goes together with password, password_file or password_credential");
  }
  if (std::ranges::count(std::array{table.has("user"), has_secret(table, "token"), has_path("jwt")}, true) > 1) {
    table.reject("user", "give only one of a user, a token and a JWT");
  }
  if (table.has("certificate_file") != has_path("key")) {
    table.reject("certificate_file", "goes together with key_file or key_credential");
  }
  // The library puts these into JSON as they are.
  const auto is_awkward = [](unsigned char c) { return c < ' ' || c == '"' || c == '\\'; };
  for (const auto& [key, text] :
       {std::pair("user", &std::as_const(access.user)), std::pair("password", &access.password.reveal()),
        std::pair("token", &access.token.reveal())}) {
    if (std::ranges::any_of(*text, is_awkward)) {
      table.reject(key, "must not have a quotation mark, a backslash or a control character");
    }
  }
  return access;
}

void read_cluster_bounds(const TomlTable& table, const ModelSettings& model, ClusterSettings& cluster) {
  const auto count = [&](std::string_view key, std::size_t& value, std::int64_t least, std::int64_t most) {
    value = static_cast<std::size_t>(table.integer(key, least, most).value_or(value));
  };
  constexpr std::int64_t terabyte = std::int64_t{1} << 40U;
  count("stream_bytes", cluster.bounds.bytes, 1 << 20, 1024 * terabyte);
  count("replicas", cluster.bounds.replicas, 1, 5);
  count("summary_bytes", cluster.limits.summary_bytes, 1024, 1 << 29);
  count("backlog_bytes", cluster.limits.backlog_bytes, 1024, terabyte);
  count("max_edges", cluster.limits.edges, 1, 100'000);
  count("max_polled", cluster.limits.polled_devices, 1, 10'000'000);
  cluster.limits.backlog_age =
      table.duration("backlog_age", 1s, 24h).value_or(std::max(cluster.limits.backlog_age, 10 * model.window));
  cluster.late_after =
      table.duration("late_after", 3 * model.interval, 24h).value_or(std::max<Duration>(2s, 5 * model.interval));
  // Half of it is to find a key of each edge and to fill the counters' windows.
  cluster.catch_up = table.duration("catch_up", 10 * model.window, 24h).value_or(15 * model.window);
  cluster.bounds.retention = table.duration("retention", cluster.catch_up, 24h * 365)
                                 .value_or(std::max(cluster.bounds.retention, cluster.catch_up));
}

}  // namespace

ClusterSettings read_cluster(const TomlTable& table, const ModelSettings& model, bool with_secrets) {
  ClusterSettings cluster;
  const auto role = table.choice("role", {role_names.begin(), role_names.end()});
  cluster.role = role == "edge" ? Role::edge : role == "analyser" ? Role::analyser : Role::single;
  cluster.name = table.parsed("name", parse_cluster_name).value_or("");
  cluster.servers = table.parsed_list("servers", parse_broker_url);
  cluster.access = read_broker_access(table, with_secrets);
  cluster.stream = table.parsed("stream", parse_cluster_name).value_or(cluster.stream);
  cluster.edges = table.parsed_list("edges", parse_cluster_name);
  read_cluster_bounds(table, model, cluster);

  if (table.has("servers")) {
    table.require("role");
  }
  if (cluster.role != Role::single && table.texts("servers").empty()) {
    table.reject("servers", "must list the broker's URLs, such as \"tls://nats.example.net:4222\"");
  }
  if (cluster.role == Role::edge) {
    table.require("name");
  }
  if (std::ranges::any_of(cluster.servers,
                          [&](const std::string& url) { return url.starts_with("tls") != cluster.has_tls(); })) {
    table.reject("servers", "either all or none must begin with tls://");
  }
  if (!cluster.servers.empty() && !cluster.has_tls() && (table.has("ca_file") || table.has("certificate_file"))) {
    table.reject("servers", "must begin with tls://, since certificates are given");
  }
  return cluster;
}

}  // namespace bottleneck
