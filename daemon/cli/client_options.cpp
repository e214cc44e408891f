#include "daemon/cli/client_options.hpp"

#include "config/files/text_file.hpp"
#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace bottleneck {
namespace {

Secret secret_line_in(const std::string& path) {
  std::string text = read_text_file(path, 4096);
  text.erase(text.find_last_not_of('\n') + 1);
  if (text.empty() || printable(text) != text) {
    throw Error("{} must have one line of text", file_title(path));
  }
  return Secret(std::move(text));
}

}  // namespace

std::vector<Option> with_client_options(std::vector<Option> options) {
  options.push_back({"--token-file", "FILE", "With a URL: the file that holds the daemon's token"});
  options.push_back({"--user", "NAME", "With a URL: the daemon's user"});
  options.push_back({"--password-file", "FILE", "The file that holds that user's password"});
  options.push_back({"--ca-file", "FILE", "With https: the certificates to trust instead of the system's"});
  return options;
}

ClientSettings client_settings(const Arguments& arguments, ClientSettings settings) {
  if (arguments.has("--user") != arguments.has("--password-file")) {
    throw Error("--user and --password-file go together");
  }
  if (const auto user = arguments.find("--user")) {
    settings.credentials = {.user = *user, .password = secret_line_in(arguments.get("--password-file"))};
  }
  if (const auto file = arguments.find("--token-file")) {
    settings.credentials = {.token = secret_line_in(*file)};
  }
  if (const auto file = arguments.find("--ca-file")) {
    settings.trust = {*file};
  }
  return settings;
}

}  // namespace bottleneck
