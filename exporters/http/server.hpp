// The HTTP server. It has its own threads, so no request delays telemetry.
#pragma once

#include <memory>
#include <vector>

#include "config/settings.hpp"
#include "exporters/http/message.hpp"

namespace bottleneck {

class HttpServer {
 public:
  /// Binds, or throws an Error. Handlers are called from several threads.
  HttpServer(const HttpSettings& settings, std::vector<HttpRoute> routes);
  /// Waits for the handlers that are running, whose requests expire at once.
  ~HttpServer();

  /// With the port that was chosen, if 0 was asked for.
  Endpoint address() const;
  void start();

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace bottleneck
