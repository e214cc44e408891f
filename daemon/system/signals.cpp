#include "daemon/system/signals.hpp"

#include <csignal>

#include <sys/time.h>
#include <unistd.h>

namespace bottleneck {
namespace {

sigset_t awaited_signals() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : {SIGTERM, SIGINT, SIGHUP}) {
    sigaddset(&signals, signal);
  }
  return signals;
}

}  // namespace

void hold_signals() {
  const sigset_t signals = awaited_signals();
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
}

Signal await_signal(Duration timeout) {
  const sigset_t signals = awaited_signals();
  const timespec wait{timeout.count() / 1'000'000, timeout.count() % 1'000'000 * 1000};
  const int signal = sigtimedwait(&signals, nullptr, &wait);
  return signal < 0 ? Signal::none : signal == SIGHUP ? Signal::reload : Signal::stop;
}

void exit_at_the_latest(Duration delay) {
  std::signal(SIGALRM, [](int /*signal*/) { _exit(0); });
  const itimerval timer{{}, {delay.count() / 1'000'000, delay.count() % 1'000'000}};
  setitimer(ITIMER_REAL, &timer, nullptr);
}

}  // namespace bottleneck
