#include "core/base/connection.hpp"

#include <fmt/core.h>

namespace bottleneck {

std::string Connection::to_string() const {
  const std::string transport = protocol == ip_protocol_tcp   ? "tcp"
                                : protocol == ip_protocol_udp ? "udp"
                                                              : std::to_string(protocol);
  return fmt::format("{}>{}/{}", Endpoint{src, src_port}.to_string(), Endpoint{dst, dst_port}.to_string(), transport);
}

}  // namespace bottleneck
