#include "config/snmp_settings.hpp"

#include <algorithm>

#include "config/files/toml_table.hpp"
#include "core/base/text.hpp"

namespace bottleneck {
namespace {

constexpr std::size_t shortest_v3_password = 8;  // RFC 3414, section 11.2
constexpr std::size_t longest_v3_name = 32;

/// `names` are those of the values after `none`. A wrong value is not quoted: it is often the password.
template <class Algorithm>
Algorithm read_algorithm(const TomlTable& table, std::string_view key, const std::vector<std::string>& names) {
  const auto plain = [](std::string_view name) {
    std::string letters = lower_case(name);
    std::erase(letters, '-');
    return letters;
  };
  const auto parse = [&](std::string_view text) {
    const auto found = std::ranges::find(names, plain(text), plain);
    if (found == names.end()) {
      throw Error("must be {}", join_words(names, "or"));
    }
    return static_cast<Algorithm>(found - names.begin() + 1);
  };
  return table.parsed(key, parse).value_or(Algorithm::none);
}

std::string parse_v3_name(std::string_view name) {
  if (name.empty() || name.size() > longest_v3_name || printable(name) != name) {
    throw Error("must have 1 to {} bytes and no control characters", longest_v3_name);
  }
  return std::string(name);
}

void check_credentials(const TomlTable& table) {
  for (const std::string_view kind : {"auth", "privacy"}) {
    const std::string password = fmt::format("{}_password", kind);
    if (table.has(kind) && !has_secret(table, password)) {
      table.reject(kind, fmt::format("needs {0}, {0}_file or {0}_credential", password));
    } else if (!table.has(kind) && has_secret(table, password)) {
      table.reject(kind, fmt::format("is required with {}, to name the algorithm", password));
    }
  }
  if (table.has("privacy") && !table.has("auth")) {
    table.reject("privacy", "needs auth too");
  }
  if (table.has("user") && has_secret(table, "community")) {
    table.reject("user", "give either a community, for version 2c, or a user, for version 3");
  }
  if (!table.has("user") && (table.has("auth") || table.has("context"))) {
    table.reject("user", "is required with auth, privacy or context");
  }
}

/// Credentials are inherited whole or not at all, so that a password never meets another table's user.
std::optional<SnmpCredentials> read_credentials(const TomlTable& table, SnmpSecrets secrets) {
  const auto secret = [&](std::string_view key, std::size_t least_bytes) {
    const bool wanted = has_secret(table, key) && secrets == SnmpSecrets::read;
    return wanted ? read_secret(table, key, least_bytes).value_or(Secret()) : Secret();
  };
  SnmpCredentials credentials;
  credentials.community = secret("community", 1);
  credentials.user = table.parsed("user", parse_v3_name).value_or("");
  credentials.context = table.parsed("context", parse_v3_name).value_or("");
  credentials.auth = read_algorithm<SnmpAuth>(table, "auth", {"SHA-1", "SHA-224", "SHA-256", "SHA-384", "SHA-512"});
  credentials.auth_password = secret("auth_password", shortest_v3_password);
  credentials.privacy = read_algorithm<SnmpPrivacy>(
      table, "privacy", {"AES-128", "AES-192", "AES-256", "AES-192-Cisco", "AES-256-Cisco"});
  credentials.privacy_password = secret("privacy_password", shortest_v3_password);
  check_credentials(table);
  return table.has("user") || has_secret(table, "community") ? std::optional(credentials) : std::nullopt;
}

SnmpAccess read_access(const TomlTable& table, SnmpAccess access, SnmpSecrets secrets) {
  if (auto credentials = read_credentials(table, secrets)) {
    access.credentials = std::move(*credentials);
    access.has_credentials = true;
  }
  access.port = static_cast<std::uint16_t>(table.integer("port", 1, 65535).value_or(access.port));
  access.timeout = table.duration("timeout", 10ms, 1min).value_or(access.timeout);
  access.retries = static_cast<unsigned>(table.integer("retries", 0, 10).value_or(access.retries));
  if (const auto routes = table.boolean("routes")) {
    access.routes = routes;
  }
  return access;
}

Prefix parse_exporter_prefix(std::string_view text) {
  const Prefix prefix = Prefix::parse(text);
  if (prefix.length == 0) {
    throw Error("{} would let any sender have the credentials; list your own networks", prefix.to_string());
  }
  return prefix;
}

SnmpProfile read_profile(const TomlTable& table, std::string name, const SnmpAccess& inherited, SnmpSecrets secrets) {
  SnmpProfile profile{std::move(name), read_access(table, inherited, secrets),
                      table.parsed_list("exporters", parse_exporter_prefix)};
  if (!profile.exporters.empty() && !profile.access.has_credentials) {
    table.reject("exporters", "needs a community or a user to poll them with");
  }
  return profile;
}

bool can_be_polled(const Address& address) {
  const std::uint8_t first = address.bytes()[0];
  const bool group = address.is_v4() ? first >= 224 : first == 0xff;
  return !address.is_unspecified() && !group;
}

Endpoint parse_agent(std::string_view text, std::uint16_t port) {
  const auto bare = Address::try_parse(text);
  const Endpoint endpoint = bare ? Endpoint{*bare, port} : Endpoint::parse(text);
  if (endpoint.port == 0) {
    throw Error("the port must not be 0");
  }
  return endpoint;
}

}  // namespace

std::optional<SnmpTarget> SnmpSettings::target_for_exporter(const Address& exporter) const {
  std::optional<SnmpTarget> target;
  unsigned longest = 0;
  const auto consider = [&](const SnmpProfile& profile) {
    for (const Prefix& prefix : profile.exporters) {
      if (prefix.length > longest && prefix.contains(exporter) && can_be_polled(exporter)) {
        longest = prefix.length;
        target = {{exporter, profile.access.port}, profile.access};
      }
    }
  };
  std::ranges::for_each(profiles, consider);
  consider(defaults);
  return target;
}

SnmpSettings read_snmp(const TomlTable& root, SnmpSecrets secrets) {
  const TomlTable table = root.table("snmp");
  const auto count = [&](std::string_view key, std::size_t usual, std::int64_t most) {
    return static_cast<std::size_t>(table.integer(key, 2, most).value_or(usual));
  };
  SnmpSettings snmp;
  snmp.secrets = secrets;
  snmp.interval = table.duration("interval", 100ms, 1h).value_or(snmp.interval);
  snmp.route_interval = table.duration("route_interval", 100ms, 24h).value_or(snmp.route_interval);
  snmp.table_interval = table.duration("table_interval", 100ms, 24h).value_or(snmp.table_interval);
  snmp.walk_time = table.duration("walk_time", 100ms, 1h).value_or(snmp.walk_time);
  snmp.max_rows = count("max_rows", snmp.max_rows, 1'000'000);
  snmp.max_routes = count("max_routes", snmp.max_routes, 2'000'000);
  snmp.max_exporters = count("max_exporters", snmp.max_exporters, 100'000);
  snmp.sockets = count("sockets", snmp.sockets, 16'384);
  snmp.defaults = read_profile(table, "", {}, secrets);
  for (const TomlTable& profile : table.tables("profile")) {
    profile.require("name");
    const std::string name = profile.text("name").value_or("");
    if (std::ranges::count(snmp.profiles, name, &SnmpProfile::name) > 0) {
      profile.reject("name", fmt::format("{} is already the name of another profile", quote(name)));
    }
    snmp.profiles.push_back(read_profile(profile, name, snmp.defaults.access, secrets));
  }
  return snmp;
}

std::optional<SnmpTarget> read_device_snmp(const TomlTable& device, const Address& address, const SnmpSettings& snmp) {
  const TomlTable table = device.table("snmp");
  const auto profile = table.parsed("profile", [&](std::string_view name) {
    std::vector<std::string> names;
    for (const SnmpProfile& known : snmp.profiles) {
      if (known.name == name) {
        return known.access;
      }
      names.push_back(known.name);
    }
    throw Error("there is no [[snmp.profile]] of this name{}", suggest(name, names, 1));
  });
  const SnmpAccess access = read_access(table, profile.value_or(snmp.defaults.access), snmp.secrets);
  const auto stated = table.parsed("address", [&](std::string_view text) { return parse_agent(text, access.port); });
  const Endpoint endpoint = stated.value_or(Endpoint{address, access.port});
  if (!table.boolean("enabled").value_or(true) || (table.has("profile") && !profile)) {
    return std::nullopt;
  }
  if (!access.has_credentials) {
    if (device.has("snmp")) {
      device.reject("snmp", "needs a community or a user: here, in its profile, or in [snmp]");
    }
    return std::nullopt;
  }
  if (!can_be_polled(endpoint.address) && (stated || address != Address{})) {
    table.reject("address", fmt::format("{} is not the address of one agent", endpoint.address.to_string()));
  }
  return can_be_polled(endpoint.address) ? std::optional(SnmpTarget{endpoint, access}) : std::nullopt;
}

}  // namespace bottleneck
