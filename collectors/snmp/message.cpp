#include "collectors/snmp/message.hpp"

#include <utility>

namespace bottleneck::snmp {
namespace {

std::pair<std::string_view, std::string_view> words_for(Fault fault) {
  switch (fault) {
    case Fault::none:
      break;
    case Fault::timeout:
      return {"timeout", "no answer; check the address, the agent's access list and, with version 2c, the community"};
    case Fault::unreadable:
      return {"unreadable", "the answers are not valid SNMP"};
    case Fault::unknown_user:
      return {"unknown_user", "the agent does not know this user"};
    case Fault::wrong_password:
      return {"wrong_password", "authentication failed; check auth_password and auth"};
    case Fault::wrong_privacy:
      return {"wrong_privacy",
              "the agent answers, but not to encrypted requests; check privacy_password and the cipher in privacy"};
    case Fault::wrong_level:
      return {"wrong_level", "the agent has this user with another security level; check auth and privacy"};
    case Fault::out_of_time:
      return {"out_of_time", "the agent rejects the engine time that it has just announced"};
    case Fault::denied:
      return {"denied", "the agent denies access; check the user's view, context and security level"};
    case Fault::too_big:
      return {"too_big", "the agent finds even one value too big to send"};
    case Fault::no_such_name:
    case Fault::agent_error:
      return {"agent_error", "the agent answers with an error"};
    case Fault::no_interfaces:
      return {"no_interfaces", "the agent shows no interfaces; check that its view includes IF-MIB"};
    case Fault::restarted:
      return {"restarted", "the agent restarted during the poll"};
    case Fault::local:
      return {"local", "the request could not be sent"};
  }
  return {"none", ""};
}

}  // namespace

std::string_view name_of(Fault fault) {
  return words_for(fault).first;
}

std::string_view explain(Fault fault) {
  return words_for(fault).second;
}

}  // namespace bottleneck::snmp
