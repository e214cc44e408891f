#include "collectors/snmp/library.hpp"

#include <algorithm>
#include <array>

#include "collectors/snmp/net_snmp.hpp"

namespace bottleneck::snmp {
namespace {

/// Left alone, the library reads configuration, MIBs and certificates, writes state, and logs to the terminal.
void configure_library() {
  netsnmp_register_loghandler(NETSNMP_LOGHANDLER_NONE, LOG_DEBUG);
  for (const int setting : {NETSNMP_DS_LIB_DONT_READ_CONFIGS, NETSNMP_DS_LIB_DONT_PERSIST_STATE,
                            NETSNMP_DS_LIB_DISABLE_PERSISTENT_LOAD, NETSNMP_DS_LIB_DISABLE_PERSISTENT_SAVE,
                            NETSNMP_DS_LIB_DONT_LOAD_HOST_FILES, NETSNMP_DS_LIB_ALARM_DONT_USE_SIG}) {
    netsnmp_ds_set_boolean(NETSNMP_DS_LIBRARY_ID, setting, 1);
  }
  set_configuration_directory("/dev/null");
  set_persistent_directory("/dev/null");
  netsnmp_set_mib_directory("/dev/null");
  init_snmp("bottleneckd");
}

std::mutex& library_mutex() {
  static std::mutex mutex;
  return mutex;
}

int library_type(SnmpAuth auth) {
  constexpr std::array types{NETSNMP_USMAUTH_NOAUTH,        NETSNMP_USMAUTH_HMACSHA1,
                             NETSNMP_USMAUTH_HMAC128SHA224, NETSNMP_USMAUTH_HMAC192SHA256,
                             NETSNMP_USMAUTH_HMAC256SHA384, NETSNMP_USMAUTH_HMAC384SHA512};
  return types.at(static_cast<std::size_t>(auth));
}

int library_type(SnmpPrivacy privacy) {
  constexpr std::array types{USM_CREATE_USER_PRIV_NONE,         USM_CREATE_USER_PRIV_AES,
                             USM_CREATE_USER_PRIV_AES192,       USM_CREATE_USER_PRIV_AES256,
                             USM_CREATE_USER_PRIV_AES192_CISCO, USM_CREATE_USER_PRIV_AES256_CISCO};
  return types.at(static_cast<std::size_t>(privacy));
}

/// Empty if the library lacks the algorithm.
const Octets& master_key(SnmpAuth auth, const Secret& password, MasterKeys& keys) {
  const auto [entry, added] = keys.try_emplace({auth, password});
  if (added) {
    std::size_t protocol_size = 0;
    const oid* protocol = sc_get_auth_oid(library_type(auth), &protocol_size);
    const Octets text(password.reveal().begin(), password.reveal().end());
    std::size_t size = USM_AUTH_KU_LEN;
    entry->second.resize(size);
    const int outcome =
        generate_Ku(protocol, static_cast<u_int>(protocol_size), text.data(), text.size(), entry->second.data(), &size);
    entry->second.resize(outcome == SNMPERR_SUCCESS ? size : 0);
  }
  return entry->second;
}

}  // namespace

void initialise_library() {
  static std::once_flag once;
  std::call_once(once, configure_library);
}

void Engine::FreeUser::operator()(usmUser* owned) const {
  usm_free_user(owned);
}

LibraryTurn::LibraryTurn(Engine& engine) : lock_(library_mutex()), engine_(engine) {
  if (engine.user) {
    usm_add_user(engine.user.get());
    const auto passed = std::chrono::floor<std::chrono::seconds>(std::chrono::steady_clock::now() - engine.clock_read);
    engine.seconds += static_cast<unsigned>(passed.count());
    engine.clock_read += passed;
    set_enginetime(engine.id.data(), static_cast<u_int>(engine.id.size()), engine.boots, engine.seconds,
                   engine.clock_authentic ? 1 : 0);
  }
}

LibraryTurn::~LibraryTurn() {
  if (engine_.user) {
    if (const auto* clock = search_enginetime_list(engine_.id.data(), static_cast<u_int>(engine_.id.size()))) {
      engine_.boots = clock->engineBoot;
      engine_.clock_authentic = clock->authenticatedFlag != 0;
      if (std::exchange(engine_.seconds, clock->engineTime) != clock->engineTime) {
        engine_.clock_read = std::chrono::steady_clock::now();
      }
    }
    usm_remove_user(engine_.user.get());
  }
  shutdown_usm();  // only empties the two lists, to which any datagram can add an engine
}

bool LibraryTurn::adopt(Octets id, const SnmpCredentials& credentials, MasterKeys& keys) {
  std::string name = credentials.user;
  netsnmp_session recipe{};
  recipe.version = SNMP_VERSION_3;
  recipe.securityModel = SNMP_SEC_MODEL_USM;
  recipe.securityName = name.data();
  recipe.securityNameLen = name.size();
  recipe.securityEngineID = id.data();
  recipe.securityEngineIDLen = id.size();
  recipe.securityAuthProto = sc_get_auth_oid(library_type(credentials.auth), &recipe.securityAuthProtoLen);
  recipe.securityPrivProto = sc_get_priv_oid(library_type(credentials.privacy), &recipe.securityPrivProtoLen);
  if (credentials.auth != SnmpAuth::none) {
    const Octets& key = master_key(credentials.auth, credentials.auth_password, keys);
    std::ranges::copy(key, std::begin(recipe.securityAuthKey));
    recipe.securityAuthKeyLen = key.size();
  }
  if (credentials.privacy != SnmpPrivacy::none) {
    const Octets& key = master_key(credentials.auth, credentials.privacy_password, keys);
    std::ranges::copy(key, std::begin(recipe.securityPrivKey));
    recipe.securityPrivKeyLen = key.size();
  }
  if (recipe.securityAuthProto == nullptr || recipe.securityPrivProto == nullptr ||
      usm_create_user_from_session(&recipe) != SNMPERR_SUCCESS) {
    return false;
  }
  engine_.user.reset(usm_get_user(id.data(), id.size(), name.c_str()));
  engine_.id = std::move(id);
  engine_.clock_read = std::chrono::steady_clock::now();
  return engine_.user != nullptr;
}

}  // namespace bottleneck::snmp
