#include "collectors/nats/publisher.hpp"

#include <algorithm>

#include "collectors/nats/session.hpp"

namespace bottleneck::nats {
namespace {

/// Short parts get through a congested link in time, and little is sent again after a break.
constexpr std::int64_t longest_part = 131'072;
constexpr std::int64_t shortest_part = 256;
constexpr std::size_t slowest_bytes_per_millisecond = 8;

}  // namespace

Publisher::Publisher(ClusterSettings settings)
    : settings_(std::move(settings)), session_(std::make_unique<Session>(settings_)) {}

Publisher::~Publisher() = default;

std::string Publisher::server() const {
  return session_->server();
}

std::size_t Publisher::most_bytes() const {
  return std::clamp(natsConnection_GetMaxPayload(session_->connection()), shortest_part, longest_part);
}

void Publisher::publish(std::string_view message) {
  const std::string subject = subject_prefix(settings_) + settings_.name;
  jsPubOptions options;
  jsPubOptions_Init(&options);
  options.MaxWait = patience.count() + static_cast<std::int64_t>(message.size() / slowest_bytes_per_millisecond);
  const auto attempt = [&] {
    return js_Publish(nullptr, session_->jetstream(), subject.c_str(), message.data(), static_cast<int>(message.size()),
                      &options, nullptr);
  };
  natsStatus status = attempt();
  if (status == NATS_NO_RESPONDERS) {
    session_->ensure_stream(settings_);
    status = attempt();
  }
  session_->expect(status, "publish on " + subject);
}

}  // namespace bottleneck::nats
