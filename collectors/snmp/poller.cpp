#include "collectors/snmp/poller.hpp"

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <deque>
#include <system_error>

#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "collectors/snmp/agent.hpp"
#include "collectors/snmp/schedule.hpp"
#include "collectors/snmp/session.hpp"
#include "core/base/error.hpp"

namespace bottleneck::snmp {

class Poller::Loop {
 public:
  struct Newcomer {
    std::string name;
    Address address;
    SnmpTarget target;
  };

  Loop(SnmpSettings settings, Clock clock, Deliver deliver)
      : settings_(std::move(settings)),
        clock_(std::move(clock)),
        deliver_(std::move(deliver)),
        schedule_(settings_.interval, settings_.sockets),
        bell_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
    if (bell_ < 0) {
      throw Error("cannot start the SNMP poller: {}", std::generic_category().message(errno));
    }
    initialise_library();
  }
  ~Loop() { close(bell_); }
  Loop(const Loop&) = delete;
  Loop& operator=(const Loop&) = delete;

  void add(Newcomer newcomer) {
    const std::scoped_lock lock(mutex_);
    newcomers_.push_back(std::move(newcomer));
    eventfd_write(bell_, 1);
  }

  void set_silent(std::set<Address> devices) {
    const std::scoped_lock lock(mutex_);
    silent_ = std::move(devices);
  }

  void stop() {
    stopping_ = true;
    eventfd_write(bell_, 1);
  }

  void run(bool repeat, const std::function<void()>& meanwhile) {
    repeat_ = repeat;
    while (!stopping_) {
      admit_newcomers();
      while (const auto device = schedule_.start_next(clock_())) {
        start(*device);
      }
      if (!repeat && sessions_.empty() && !schedule_.next_due()) {
        return;
      }
      serve(wait());
      meanwhile();
    }
  }

 private:
  struct Polled {
    Address address;
    SnmpTarget target;
    Agent agent;
  };

  void admit_newcomers() {
    const std::scoped_lock lock(mutex_);
    eventfd_t rings = 0;
    eventfd_read(bell_, &rings);
    for (const Newcomer& device : std::exchange(newcomers_, {})) {
      devices_.push_back(
          {device.address, device.target, Agent(device.name, device.address, device.target.access.routes, settings_)});
      schedule_.add(clock_());
    }
  }

  bool is_silent(const Address& device) {
    const std::scoped_lock lock(mutex_);
    return silent_.contains(device);
  }

  void start(std::size_t device) {
    Agent& agent = devices_[device].agent;
    agent.begin(clock_(), is_silent(devices_[device].address));
    Session& session = sessions_.try_emplace(device, devices_[device].target, keys_).first->second;
    carry_on(device, session.ask(agent.request(), clock_()));
  }

  void carry_on(std::size_t device, std::optional<Reply> reply) {
    Agent& agent = devices_[device].agent;
    while (reply) {
      agent.take(*reply, clock_());
      if (agent.done()) {
        finish(device);
        return;
      }
      reply = sessions_.at(device).ask(agent.request(), clock_());
    }
  }

  void finish(std::size_t device) {
    sessions_.erase(device);
    PollResult result = devices_[device].agent.finish(clock_());
    if (repeat_) {
      schedule_.finish(device, result.status.fault.empty(), clock_());
    } else {
      schedule_.retire(device);
    }
    deliver_(std::move(result));
  }

  /// Until there is something to do. Returns the sockets in the order of the sessions, and then the bell.
  std::vector<pollfd> wait() {
    const Time now = clock_();
    Time until = std::min(schedule_.next_due().value_or(Time::max()), now + (repeat_ ? 1min : 100ms));
    std::vector<pollfd> sockets;
    for (const auto& [device, session] : sessions_) {
      sockets.push_back({.fd = session.socket(), .events = POLLIN});
      until = std::min(until, session.deadline());
    }
    sockets.push_back({.fd = bell_, .events = POLLIN});
    const auto length = std::chrono::ceil<std::chrono::milliseconds>(std::max(until - now, Duration::zero()));
    poll(sockets.data(), sockets.size(), static_cast<int>(length.count()));  // a failure is only an early turn
    return sockets;
  }

  void serve(const std::vector<pollfd>& sockets) {
    const Time woke = clock_();  // time spent on others must not expire a request whose answer is waiting
    auto socket = sockets.begin();
    for (auto next = sessions_.begin(); next != sessions_.end(); ++socket) {
      auto& [device, session] = *next++;  // it may end
      std::optional<Reply> reply = socket->revents != 0 ? session.receive(clock_()) : std::nullopt;
      if (!reply && session.deadline() <= woke) {
        reply = session.expire(clock_());
      }
      carry_on(device, std::move(reply));
    }
  }

  const SnmpSettings settings_;
  Clock clock_;
  Deliver deliver_;
  Schedule schedule_;
  MasterKeys keys_;
  std::deque<Polled> devices_;
  std::map<std::size_t, Session> sessions_;
  bool repeat_ = false;

  int bell_;
  std::atomic<bool> stopping_ = false;
  std::mutex mutex_;  ///< over what follows
  std::vector<Newcomer> newcomers_;
  std::set<Address> silent_;
};

Poller::Poller(SnmpSettings settings, Clock clock, Deliver deliver)
    : loop_(std::make_unique<Loop>(std::move(settings), std::move(clock), std::move(deliver))) {}

Poller::~Poller() = default;

void Poller::add(std::string name, Address address, SnmpTarget target) {
  loop_->add({std::move(name), address, std::move(target)});
}

void Poller::set_silent(std::set<Address> devices) {
  loop_->set_silent(std::move(devices));
}

void Poller::run_once(const std::function<void()>& meanwhile) {
  loop_->run(false, meanwhile);
}

void Poller::run() {
  loop_->run(true, [] {});
}

void Poller::stop() {
  loop_->stop();
}

}  // namespace bottleneck::snmp
