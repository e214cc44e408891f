// `status`: what is wrong with the telemetry.
#include <spdlog/spdlog.h>

#include "core/base/text.hpp"
#include "daemon/cli/client_options.hpp"
#include "daemon/cli/common.hpp"
#include "daemon/commands/commands.hpp"
#include "daemon/live/replay.hpp"
#include "exporters/http/client.hpp"
#include "exporters/json/status_json.hpp"
#include "exporters/text/status_text.hpp"

namespace bottleneck {
namespace {

constexpr std::size_t status_most_bytes = std::size_t{256} << 20U;

/// Whatever answers at a URL is not trusted with the terminal.
std::string printable_lines(std::string_view text) {
  std::string lines;
  while (!text.empty()) {
    const std::size_t end = std::min(text.find('\n'), text.size());
    lines += printable(text.substr(0, end)) + '\n';
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return lines;
}

std::string local_url(const HttpSettings& http) {
  Endpoint address = http.address;
  if (address.address.is_unspecified()) {
    address.address = Address::parse(address.address.is_v4() ? "127.0.0.1" : "::1");
  }
  return http.scheme() + "://" + address.to_string();
}

void run_status(const Arguments& arguments) {
  const Settings settings = load_configuration(arguments, SnmpSecrets::skipped);
  const std::string source = arguments.find("SOURCE").value_or(local_url(settings.http));
  if (is_url(source)) {
    const HttpRequest request{"/api/v1/status", {{"format", arguments.has("--json") ? "json" : "text"}}};
    // The configuration's secrets are for its own daemon, and no other.
    const ClientSettings own{settings.http.credentials, {settings.http.certificate_file, true}};
    const ClientSettings client = client_settings(arguments, arguments.has("SOURCE") ? ClientSettings{} : own);
    print(printable_lines(ask_daemon(source, request, status_most_bytes, client)));
    return;
  }
  // The answer lists the problems, so the log need not.
  spdlog::set_level(spdlog::level::err);
  const Snapshot last = replay_capture(source, settings, [](const Snapshot& /*snapshot*/) {});
  print_answer(
      arguments, [&] { return status_json(*last.status); }, [&] { return status_text(*last.status); });
}

}  // namespace

Command status_command() {
  const Option source{.name = "SOURCE",
                      .help = "The URL of a running daemon, or a capture; by default this host's daemon"};
  return {"status", "Show each exporter's health, and what to change",
          with_client_options({source, config_option(false), json_option()}), run_status};
}

}  // namespace bottleneck
