// How a command proves itself to a daemon, and the daemon to it.
#pragma once

#include <vector>

#include "daemon/cli/command.hpp"
#include "exporters/http/client.hpp"

namespace bottleneck {

/// `options`, followed by those of every command that takes a URL.
std::vector<Option> with_client_options(std::vector<Option> options);

/// `settings`, with what those options say instead. Secrets come from files, since anyone can read a command line.
ClientSettings client_settings(const Arguments& arguments, ClientSettings settings = {});

}  // namespace bottleneck
