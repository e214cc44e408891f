// What a command declares about itself, and the arguments that it gets.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace bottleneck {

struct Option {
  enum class Kind : std::uint8_t { flag, single, repeated };

  std::string name;  ///< "--link", or "NETWORK" for a positional argument
  std::string value_name;
  std::string help;
  Kind kind = Kind::single;
  bool required = false;
};

/// The values given, by the name of their option. A flag that was given has one value.
class Arguments {
 public:
  void add(const std::string& name, std::string value) { values_[name].push_back(std::move(value)); }

  std::span<const std::string> all(std::string_view name) const {
    const auto found = values_.find(name);
    return found == values_.end() ? std::span<const std::string>() : found->second;
  }
  bool has(std::string_view name) const { return !all(name).empty(); }
  std::optional<std::string> find(std::string_view name) const {
    return has(name) ? std::optional(all(name).back()) : std::nullopt;
  }
  /// For a required option.
  const std::string& get(std::string_view name) const { return all(name).back(); }

 private:
  std::map<std::string, std::vector<std::string>, std::less<>> values_;
};

struct Command {
  std::string name;
  std::string summary;
  std::vector<Option> options;
  /// Fails by throwing an Error.
  std::function<void(const Arguments&)> run;
};

/// Parses the command line, runs the command that it names, and returns the exit status.
int run_command_line(std::span<const Command> commands, std::string_view version, int argc, const char* const* argv);

}  // namespace bottleneck
