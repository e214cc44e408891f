// The [snmp] table of the configuration, its profiles, and the `snmp` key of a device.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "config/secret.hpp"
#include "core/base/address.hpp"
#include "core/base/time.hpp"

namespace bottleneck {

enum class SnmpAuth : std::uint8_t { none, sha1, sha224, sha256, sha384, sha512 };

/// The longer keys are extended as Blumenthal proposed, or as Reeder did, whom Cisco follows.
enum class SnmpPrivacy : std::uint8_t { none, aes128, aes192, aes256, aes192_cisco, aes256_cisco };

/// For version 3 if there is a user, and for version 2c otherwise.
struct SnmpCredentials {
  Secret community;
  std::string user;
  std::string context;
  SnmpAuth auth = SnmpAuth::none;
  Secret auth_password;
  SnmpPrivacy privacy = SnmpPrivacy::none;
  Secret privacy_password;

  bool is_v3() const { return !user.empty(); }
  friend bool operator==(const SnmpCredentials&, const SnmpCredentials&) = default;
};

/// How to talk to an agent. A device inherits it from its profile, and a profile from [snmp].
struct SnmpAccess {
  SnmpCredentials credentials;
  bool has_credentials = false;
  std::uint16_t port = 161;
  Duration timeout = 2s;
  unsigned retries = 2;
  std::optional<bool> routes;  ///< whether to read the forwarding table; by default, while the device exports no flows

  friend bool operator==(const SnmpAccess&, const SnmpAccess&) = default;
};

/// An agent to poll. Its access has credentials.
struct SnmpTarget {
  Endpoint endpoint;
  SnmpAccess access;

  friend bool operator==(const SnmpTarget&, const SnmpTarget&) = default;
};

struct SnmpProfile {
  std::string name;
  SnmpAccess access;
  std::vector<Prefix> exporters;  ///< polled once they export, although they are not configured

  friend bool operator==(const SnmpProfile&, const SnmpProfile&) = default;
};

/// A command that does not poll may run where the secrets cannot be read.
enum class SnmpSecrets : std::uint8_t { read, skipped };

struct SnmpSettings {
  SnmpSecrets secrets = SnmpSecrets::read;
  Duration interval = 30s;         ///< interfaces, bundles and counters
  Duration route_interval = 1min;  ///< forwarding tables
  Duration table_interval = 5min;  ///< all else, unless the device shows a change sooner
  Duration walk_time = 20s;        ///< the longest that one table may take
  std::size_t max_rows = 16'384;   ///< of a table other than the routes
  std::size_t max_routes = 20'000;
  std::size_t max_exporters = 1024;  ///< that are polled without being configured
  std::size_t sockets = 512;         ///< polls under way at once
  SnmpProfile defaults;
  std::vector<SnmpProfile> profiles;

  /// How to poll an exporter that is not configured, if a listed prefix has it. The longest prefix decides.
  std::optional<SnmpTarget> target_for_exporter(const Address& exporter) const;
  friend bool operator==(const SnmpSettings&, const SnmpSettings&) = default;
};

SnmpSettings read_snmp(const TomlTable& root, SnmpSecrets secrets);

/// Nothing if the device at `address` is not to be polled.
std::optional<SnmpTarget> read_device_snmp(const TomlTable& device, const Address& address, const SnmpSettings& snmp);

}  // namespace bottleneck
