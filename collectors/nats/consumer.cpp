#include "collectors/nats/consumer.hpp"

#include <random>

#include "collectors/nats/session.hpp"

namespace bottleneck::nats {
namespace {

using ConsumerInfo = Owned<jsConsumerInfo, jsConsumerInfo_Destroy>;
using Message = Owned<natsMsg, natsMsg_Destroy>;

constexpr std::size_t pull_batch = 256;

Time from_nanoseconds(std::int64_t count) {
  return Time(std::chrono::floor<Duration>(std::chrono::nanoseconds(count)));
}

}  // namespace

// The library's ordered consumer is not made again when its server is lost, so this asks for batches itself.
struct Consumer::State {
  explicit State(const ClusterSettings& given) : settings(given), session(given) {}

  /// Begins with new messages if there is no `start`. The broker drops it once it has been `idle`.
  ConsumerInfo add_consumer(std::optional<Time> start, std::chrono::nanoseconds idle) const {
    jsConsumerConfig config;
    jsConsumerConfig_Init(&config);
    config.DeliverPolicy = start ? js_DeliverByStartTime : js_DeliverNew;
    config.OptStartTime = std::chrono::nanoseconds(start.value_or(Time{}).time_since_epoch()).count();
    config.AckPolicy = js_AckNone;
    config.ReplayPolicy = js_ReplayInstant;
    config.InactiveThreshold = idle.count();
    config.Replicas = 1;
    config.MemoryStorage = true;
    ConsumerInfo info;
    session.expect(js_AddConsumer(Into(info), session.jetstream(), settings.stream.c_str(), &config, nullptr, nullptr),
                   "read the stream " + settings.stream);
    return info;
  }

  StoredMessage contents_of(natsMsg* message) {
    Owned<jsMsgMetaData, jsMsgMetaData_Destroy> about;
    session.expect(natsMsg_GetMetaData(Into(about), message), "read the stream " + settings.stream);
    if (about->Sequence.Consumer != ++delivered) {
      throw BrokerError("a message from the broker was lost on the way", false);
    }
    const std::string_view subject = natsMsg_GetSubject(message);
    const std::string prefix = subject_prefix(settings);
    return {
        std::string(subject.starts_with(prefix) ? subject.substr(prefix.size()) : ""),
        natsMsg_GetDataLength(message) > 0 ? std::string(natsMsg_GetData(message), natsMsg_GetDataLength(message)) : "",
        from_nanoseconds(about->Timestamp), about->Sequence.Stream, about->NumPending};
  }

  ClusterSettings settings;
  Session session;
  std::string inbox;
  Owned<natsSubscription, natsSubscription_Destroy> subscription;
  std::string next_subject;
  std::uint64_t delivered = 0;
};

Consumer::Consumer(const ClusterSettings& settings) : state_(std::make_unique<State>(settings)) {
  state_->session.ensure_stream(settings);
}

Consumer::~Consumer() = default;

std::string Consumer::server() const {
  return state_->session.server();
}

Time Consumer::read_clock() {
  // Nothing else in the broker's API tells the time.
  return from_nanoseconds(state_->add_consumer(std::nullopt, 1s)->Created);
}

void Consumer::begin_at(Time start) {
  State& state = *state_;
  std::random_device chance;
  state.inbox = fmt::format("{}.{:x}-{:x}-{:x}", inbox_prefix(state.settings), chance(), chance(), chance());
  state.session.expect(
      natsConnection_SubscribeSync(Into(state.subscription), state.session.connection(), state.inbox.c_str()),
      "subscribe");
  state.next_subject =
      fmt::format("$JS.API.CONSUMER.MSG.NEXT.{}.{}", state.settings.stream, state.add_consumer(start, 1min)->Name);
}

Consumer::Batch Consumer::pull() {
  State& state = *state_;
  const std::string task = "read the stream " + state.settings.stream;
  const std::string request = fmt::format(R"({{"batch":{},"no_wait":true}})", pull_batch);
  state.session.expect(natsConnection_PublishRequestString(state.session.connection(), state.next_subject.c_str(),
                                                           state.inbox.c_str(), request.c_str()),
                       task);
  Batch batch;
  while (batch.messages.size() < pull_batch && !batch.drained) {
    Message message;
    state.session.expect(natsSubscription_NextMsg(Into(message), state.subscription.get(), patience.count()), task);
    // Only what comes from the stream has a subject to reply to. An edge could forge a header, but not that.
    if (const char* reply = natsMsg_GetReply(message.get()); reply != nullptr && *reply != '\0') {
      batch.messages.push_back(state.contents_of(message.get()));
      continue;
    }
    const char* header = nullptr;
    const std::string_view status = natsMsgHeader_Get(message.get(), "Status", &header) == NATS_OK ? header : "";
    if (status == "409") {
      throw BrokerError(fmt::format("cannot {}: the broker has ended the consumer", task), false);
    }
    batch.drained = status == "404" || status == "408";
  }
  return batch;
}

}  // namespace bottleneck::nats
