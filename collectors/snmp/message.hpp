// SNMP requests and replies as plain values, so that only the session knows the library.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace bottleneck::snmp {

using Oid = std::vector<std::uint32_t>;

/// Longer strings are cut here. It is the size of a DisplayString.
inline constexpr std::size_t longest_text = 255;

struct Value {
  enum class Kind : std::uint8_t {
    number,       ///< any integer type of 32 bits, since agents mix them up; a negative one in two's complement
    wide_number,  ///< Counter64
    text,
    end_of_view,
    other,
  };

  Kind kind = Kind::other;
  std::uint64_t number = 0;
  std::string text;
};

struct Binding {
  Oid name;
  Value value;
};

/// GETBULK, or GETNEXT if there is one repetition.
struct Request {
  std::vector<Oid> after;
  std::size_t repetitions = 1;
};

enum class Fault : std::uint8_t {
  none,
  timeout,
  unreadable,  ///< something came back, but no valid reply
  unknown_user,
  wrong_password,
  wrong_privacy,
  wrong_level,
  out_of_time,
  denied,
  too_big,
  no_such_name,
  agent_error,
  no_interfaces,
  restarted,
  local,  ///< this host could not send
};

/// A label value.
std::string_view name_of(Fault fault);
/// What happened and what to check, for people.
std::string_view explain(Fault fault);

struct Reply {
  Fault fault = Fault::none;
  std::vector<Binding> bindings;
  std::string detail;  ///< from the system, if the fault is local
};

}  // namespace bottleneck::snmp
