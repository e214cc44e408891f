#include "config/secret.hpp"

#include <cstdlib>

#include "config/files/text_file.hpp"
#include "config/files/toml_table.hpp"

namespace bottleneck {
namespace {

constexpr std::size_t secret_most_bytes = 255;

std::string secret_in_file(std::string_view path) {
  std::string text = read_text_file(parse_absolute_path(path), 4096);
  text.erase(text.find_last_not_of('\n') + 1);
  if (text.find('\n') != std::string::npos) {
    throw Error("the file must have only one line");
  }
  return text;
}

std::string path_of_credential(std::string_view name) {
  const char* directory = std::getenv("CREDENTIALS_DIRECTORY");  // NOLINT(concurrency-mt-unsafe): nothing sets it
  if (name.empty() || name.find('/') != std::string_view::npos) {
    throw Error("must be the name of a systemd credential, without a slash");
  }
  if (directory == nullptr) {
    throw Error(
        "CREDENTIALS_DIRECTORY is not set; systemd sets it for a unit that has LoadCredential=. "
        "Elsewhere, set it to a directory with a file of this name, such as "
        "/run/credentials/bottleneckd.service while the service runs");
  }
  return fmt::format("{}/{}", directory, name);
}

std::string secret_in_credential(std::string_view name) {
  return secret_in_file(path_of_credential(name));
}

int count_secret_sources(const TomlTable& table, std::string_view key) {
  int count = 0;
  for (const std::string_view suffix : {"", "_file", "_credential"}) {
    count += table.has(fmt::format("{}{}", key, suffix)) ? 1 : 0;
  }
  return count;
}

}  // namespace

std::string parse_absolute_path(std::string_view path) {
  if (!path.starts_with('/')) {
    throw Error("must be an absolute path");  // not quoted: it may be the secret, under the wrong key
  }
  return std::string(path);
}

std::optional<std::string> read_secret_path(const TomlTable& table, std::string_view key) {
  const auto file = table.parsed(fmt::format("{}_file", key), parse_absolute_path);
  const auto credential = table.parsed(fmt::format("{}_credential", key), path_of_credential);
  if (file && credential) {
    table.reject(fmt::format("{}_file", key), fmt::format("give only one of {0}_file and {0}_credential", key));
  }
  return file ? file : credential;
}

bool has_secret(const TomlTable& table, std::string_view key) {
  return count_secret_sources(table, key) > 0;
}

std::optional<Secret> read_secret(const TomlTable& table, std::string_view key, std::size_t least_bytes) {
  if (count_secret_sources(table, key) > 1) {
    table.reject(key, fmt::format("give only one of {0}, {0}_file and {0}_credential", key));
    return std::nullopt;
  }
  const auto from = [&](std::string_view suffix, const auto& fetch) {
    return table.parsed(fmt::format("{}{}", key, suffix), [&](std::string_view value) {
      std::string text = fetch(value);
      if (text.size() < least_bytes || text.size() > secret_most_bytes) {
        throw Error("the secret must have {} to {} bytes", least_bytes, secret_most_bytes);
      }
      return Secret(std::move(text));
    });
  };
  if (auto secret = from("_file", secret_in_file)) {
    return secret;
  }
  if (auto secret = from("_credential", secret_in_credential)) {
    return secret;
  }
  return from("", [](std::string_view text) { return std::string(text); });
}

}  // namespace bottleneck
