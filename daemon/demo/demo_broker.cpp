#include "daemon/demo/demo_broker.hpp"

#include <array>
#include <csignal>
#include <thread>

#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "config/files/text_file.hpp"
#include "core/base/error.hpp"
#include "daemon/system/clock.hpp"

namespace bottleneck {

DemoBroker::DemoBroker() {
  std::string folder = std::filesystem::temp_directory_path() / "bottleneckd-demo-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) {
    throw Error("cannot make a folder for the broker, such as {}", folder);
  }
  folder_ = folder;
  const std::array<const char*, 13> words{"nats-server",      "-js",          "-a", "127.0.0.1", "-p",  "-1",
                                          "--ports_file_dir", folder.c_str(), "-l", "/dev/null", "-sd", folder.c_str()};
  process_ = fork();
  if (process_ == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    // Debian puts it where only root's PATH looks.
    for (const char* program : {"nats-server", "/usr/sbin/nats-server"}) {
      execvp(program, const_cast<char* const*>(words.data()));
    }
    _exit(127);
  }
  try {
    await_url();
  } catch (const Error&) {
    end();
    throw;
  }
}

void DemoBroker::await_url() {
  const std::filesystem::path ports = folder_ / fmt::format("nats-server_{}.ports", process_);
  for (const Time end = steady_now() + 30s; steady_now() < end; std::this_thread::sleep_for(20ms)) {
    if (process_ < 0 || waitpid(process_, nullptr, WNOHANG) != 0) {
      process_ = -1;
      break;
    }
    const std::string text = std::filesystem::exists(ports) ? read_file(ports, 65'536) : "";
    if (const std::size_t start = text.find("nats://"); start != std::string::npos && text.ends_with('}')) {
      url_ = text.substr(start, text.find('"', start) - start);
      return;
    }
  }
  throw Error("cannot start nats-server; is the package of that name installed?");
}

void DemoBroker::end() {
  if (const pid_t process = std::exchange(process_, -1); process > 0) {
    kill(process, SIGKILL);
    waitpid(process, nullptr, 0);
  }
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

}  // namespace bottleneck
