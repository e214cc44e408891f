// Net-SNMP keeps users and engine clocks for the whole process, by engine id. Devices share engine ids, so each
// session keeps its own here and lends them to the library for one call at a time.
#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "config/snmp_settings.hpp"

struct usmUser;

namespace bottleneck::snmp {

using Octets = std::vector<std::uint8_t>;

/// Keys made from passwords. Each takes a megabyte of hashing, and many devices share one.
using MasterKeys = std::map<std::pair<SnmpAuth, Secret>, Octets>;

/// What version 3 needs to know about one agent.
struct Engine {
  struct FreeUser {
    void operator()(usmUser* owned) const;
  };

  Octets id;  ///< empty until it is discovered
  unsigned boots = 0;
  unsigned seconds = 0;
  std::chrono::steady_clock::time_point clock_read;
  bool clock_authentic = false;  ///< that of the discovery is not, and yields to any that is
  std::unique_ptr<usmUser, FreeUser> user;
};

/// Before any session. The first call sets the locale, so it is best made before other threads run.
void initialise_library();

/// Every later call into the library happens while one of these exists.
class LibraryTurn {
 public:
  explicit LibraryTurn(Engine& engine);
  ~LibraryTurn();
  LibraryTurn(const LibraryTurn&) = delete;
  LibraryTurn& operator=(const LibraryTurn&) = delete;

  /// Gives the engine its id, which a report has just told, and a user with keys for it. False if that fails.
  bool adopt(Octets id, const SnmpCredentials& credentials, MasterKeys& keys);

 private:
  std::unique_lock<std::mutex> lock_;
  Engine& engine_;
};

}  // namespace bottleneck::snmp
