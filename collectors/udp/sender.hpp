// Sends datagrams to one address without ever waiting.
#pragma once

#include <memory>

#include "collectors/wire/reader.hpp"

namespace bottleneck {

class UdpSender {
 public:
  /// Throws an Error if there is no socket to be had.
  explicit UdpSender(const Endpoint& target);
  UdpSender(UdpSender&& other) noexcept;
  ~UdpSender();

  /// Returns whether the kernel took it.
  bool send(Bytes payload);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace bottleneck
