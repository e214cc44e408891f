#include "collectors/snmp/session.hpp"

#include <algorithm>
#include <cerrno>
#include <system_error>

#include <fcntl.h>

#include "collectors/snmp/net_snmp.hpp"

namespace bottleneck::snmp {
namespace {

constexpr std::size_t longest_engine_id = 32;  // RFC 3411
constexpr unsigned most_resynchronisations = 2;

Value value_of(const netsnmp_variable_list& variable) {
  switch (variable.type) {
    case ASN_INTEGER:
    case ASN_COUNTER:
    case ASN_GAUGE:
    case ASN_TIMETICKS:
    case ASN_UINTEGER:
      return {Value::Kind::number, static_cast<std::uint32_t>(*variable.val.integer)};
    case ASN_COUNTER64:
      return {Value::Kind::wide_number, std::uint64_t{variable.val.counter64->high} << 32U |
                                            static_cast<std::uint32_t>(variable.val.counter64->low)};
    case ASN_OCTET_STR:
      return {
          Value::Kind::text, 0, {variable.val.string, variable.val.string + std::min(variable.val_len, longest_text)}};
    case SNMP_ENDOFMIBVIEW:
      return {Value::Kind::end_of_view};
    default:
      return {};
  }
}

Reply reply_of(const netsnmp_pdu& response) {
  switch (response.errstat) {
    case SNMP_ERR_NOERROR:
      break;
    case SNMP_ERR_TOOBIG:
      return {Fault::too_big};
    case SNMP_ERR_NOSUCHNAME:
      return {Fault::no_such_name};
    case SNMP_ERR_NOACCESS:
    case SNMP_ERR_AUTHORIZATIONERROR:
      return {Fault::denied};
    default:
      return {Fault::agent_error};
  }
  Reply reply;
  for (const netsnmp_variable_list* variable = response.variables; variable != nullptr;
       variable = variable->next_variable) {
    reply.bindings.push_back({Oid(variable->name, variable->name + variable->name_length), value_of(*variable)});
  }
  return reply;
}

Fault fault_of_report(int type) {
  switch (type) {
    case SNMPERR_UNKNOWN_USER_NAME:
      return Fault::unknown_user;
    case SNMPERR_AUTHENTICATION_FAILURE:
      return Fault::wrong_password;
    case SNMPERR_DECRYPTION_ERR:
      return Fault::wrong_privacy;
    case SNMPERR_UNSUPPORTED_SEC_LEVEL:
      return Fault::wrong_level;
    case SNMPERR_NOT_IN_TIME_WINDOW:
      return Fault::out_of_time;
    case SNMPERR_BAD_CONTEXT:
      return Fault::denied;
    default:
      return Fault::unreadable;
  }
}

Reply local_fault(int system_error, int library_error) {
  return {
      .fault = Fault::local,
      .detail = system_error != 0 ? std::generic_category().message(system_error) : snmp_api_errstring(library_error)};
}

}  // namespace

Session::~Session() {
  if (handle_ != nullptr) {
    const LibraryTurn turn(engine_);
    snmp_sess_close(handle_);
  }
}

std::optional<Reply> Session::open() {
  std::string peer = (target_.endpoint.address.is_v4() ? "udp:" : "udp6:") + target_.endpoint.to_string();
  Octets community(credentials().community.reveal().begin(), credentials().community.reveal().end());
  netsnmp_session wanted;
  snmp_sess_init(&wanted);
  wanted.peername = peer.data();
  wanted.version = credentials().is_v3() ? SNMP_VERSION_3 : SNMP_VERSION_2c;
  wanted.securityModel = SNMP_SEC_MODEL_USM;
  wanted.community = community.data();
  wanted.community_len = community.size();
  wanted.flags |= SNMP_FLAGS_DONT_PROBE;  // the library's own discovery blocks
  errno = 0;
  handle_ = snmp_sess_open(&wanted);
  if (handle_ == nullptr) {
    return local_fault(wanted.s_errno, wanted.s_snmp_errno);
  }
  snmp_sess_session(handle_)->flags |= SNMP_FLAGS_DONT_PROBE;  // opening clears it
  socket_ = snmp_sess_transport(handle_)->sock;
  fcntl(socket_, F_SETFL, O_NONBLOCK);
  return std::nullopt;
}

netsnmp_pdu* Session::make_message() const {
  const bool bulk = request_.repetitions > 1;
  const unsigned command = discovering() ? SNMP_MSG_GET : bulk ? SNMP_MSG_GETBULK : SNMP_MSG_GETNEXT;
  netsnmp_pdu* message = snmp_pdu_create(static_cast<int>(command));
  if (message == nullptr) {
    throw std::bad_alloc();
  }
  if (discovering()) {
    message->securityName = strdup("");
    message->securityLevel = SNMP_SEC_LEVEL_NOAUTH;
    return message;
  }
  if (bulk) {
    message->non_repeaters = 0;
    message->max_repetitions = static_cast<long>(request_.repetitions);
  }
  for (const Oid& name : request_.after) {
    const std::vector<oid> arcs(name.begin(), name.end());
    snmp_add_null_var(message, arcs.data(), arcs.size());
  }
  if (credentials().is_v3()) {
    message->securityName = strdup(credentials().user.c_str());
    message->securityNameLen = credentials().user.size();
    message->contextName = strdup(credentials().context.c_str());
    message->contextNameLen = credentials().context.size();
    message->securityEngineID = static_cast<u_char*>(netsnmp_memdup(engine_.id.data(), engine_.id.size()));
    message->contextEngineID = static_cast<u_char*>(netsnmp_memdup(engine_.id.data(), engine_.id.size()));
    message->securityEngineIDLen = message->contextEngineIDLen = engine_.id.size();
    message->securityLevel = credentials().privacy != SnmpPrivacy::none ? SNMP_SEC_LEVEL_AUTHPRIV
                             : credentials().auth != SnmpAuth::none     ? SNMP_SEC_LEVEL_AUTHNOPRIV
                                                                        : SNMP_SEC_LEVEL_NOAUTH;
  }
  return message;
}

std::optional<Reply> Session::transmit(Time now) {
  const LibraryTurn turn(engine_);
  if (handle_ == nullptr) {
    if (auto failure = open()) {
      return failure;
    }
  }
  netsnmp_pdu* message = make_message();
  if (snmp_sess_async_send(handle_, message, on_message, this) == 0) {
    snmp_free_pdu(message);
    return local_fault(snmp_sess_session(handle_)->s_errno, snmp_sess_session(handle_)->s_snmp_errno);
  }
  message_ids_.push_back(credentials().is_v3() ? message->msgid : message->reqid);
  deadline_ = now + target_.access.timeout;
  return std::nullopt;
}

std::optional<Reply> Session::ask(Request request, Time now) {
  request_ = std::move(request);
  message_ids_.clear();
  retries_ = 0;
  resynchronisations_ = 0;
  heard_noise_ = false;
  return transmit(now);
}

/// Returns 1 to have the library forget the request. For a report that would also make it send again by itself.
int Session::on_message(int operation, netsnmp_session* /*session*/, int /*request_id*/, netsnmp_pdu* message,
                        void* self) {
  if (operation != NETSNMP_CALLBACK_OP_RECEIVED_MESSAGE) {
    return 1;
  }
  Session& session = *static_cast<Session*>(self);
  const bool v3 = session.credentials().is_v3();
  const bool awaited = std::ranges::count(session.message_ids_, v3 ? message->msgid : message->reqid) > 0;
  if (awaited && v3 && message->command == SNMP_MSG_REPORT) {
    session.report_ = {snmpv3_get_report_type(message),
                       {message->securityEngineID, message->securityEngineID + message->securityEngineIDLen}};
  } else if (awaited && message->command == SNMP_MSG_RESPONSE && !session.discovering()) {
    session.reply_ = reply_of(*message);
  }
  return message->command == SNMP_MSG_RESPONSE ? 1 : 0;
}

std::optional<Reply> Session::receive(Time now) {
  std::optional<Report> report;
  {
    LibraryTurn turn(engine_);
    netsnmp_large_fd_set readable;
    netsnmp_large_fd_set_init(&readable, std::max(socket_ + 1, FD_SETSIZE));
    NETSNMP_LARGE_FD_ZERO(&readable);
    NETSNMP_LARGE_FD_SET(socket_, &readable);
    heard_noise_ = snmp_sess_read2(handle_, &readable) != 0 || heard_noise_;
    netsnmp_large_fd_set_cleanup(&readable);
    report = std::exchange(report_, {});
    if (!report) {
      ever_answered_ = ever_answered_ || reply_;
      return std::exchange(reply_, {});
    }
    if (discovering()) {
      if (report->engine_id.empty() || report->engine_id.size() > longest_engine_id) {
        return Reply{Fault::unreadable};
      }
      if (!turn.adopt(report->engine_id, credentials(), keys_)) {
        return Reply{.fault = Fault::local, .detail = "this build of Net-SNMP lacks the algorithm"};
      }
      retries_ = 0;
    } else if (report->type != SNMPERR_NOT_IN_TIME_WINDOW || ++resynchronisations_ > most_resynchronisations) {
      return Reply{fault_of_report(report->type)};
    }
  }
  // The report has told the engine's id or its clock.
  message_ids_.clear();
  return transmit(now);
}

std::optional<Reply> Session::expire(Time now) {
  if (retries_++ < target_.access.retries) {
    return transmit(now);
  }
  // An agent reports a wrong user or password, but what it decrypts to nonsense it usually just drops.
  if (engine_.user && !ever_answered_ && credentials().privacy != SnmpPrivacy::none) {
    return Reply{Fault::wrong_privacy};
  }
  return Reply{heard_noise_ ? Fault::unreadable : Fault::timeout};
}

}  // namespace bottleneck::snmp
