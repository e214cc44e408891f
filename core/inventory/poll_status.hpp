// How the polling of one device is going.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/address.hpp"
#include "core/base/time.hpp"

namespace bottleneck {

struct TableStatus {
  std::string_view name;
  std::optional<Time> read;  ///< when it was last read whole
  std::string flaw;          ///< of the latest try; empty if it had none
};

struct PollStatus {
  std::string device;
  Address address;  ///< under which the device exports
  Duration duration{};
  std::optional<Time> succeeded;  ///< most recently
  std::string_view fault;         ///< a short name, or empty if the latest poll succeeded
  std::string error;              ///< the same for people
  std::vector<TableStatus> tables;
};

}  // namespace bottleneck
