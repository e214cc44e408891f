#include "daemon/cli/command.hpp"

#include <cstdio>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "daemon/system/log.hpp"

namespace bottleneck {
namespace {

constexpr int status_failed = 1;
constexpr int status_misused = 2;

void declare(CLI::App& app, const Command& command) {
  CLI::App* const parser = app.add_subcommand(command.name, command.summary);
  for (const Option& option : command.options) {
    if (option.kind == Option::Kind::flag) {
      parser->add_flag(option.name)->description(option.help);
      continue;
    }
    parser->add_option(option.name)
        ->description(option.help)
        ->type_name(option.value_name)
        ->required(option.required)
        ->multi_option_policy(option.kind == Option::Kind::repeated ? CLI::MultiOptionPolicy::TakeAll
                                                                    : CLI::MultiOptionPolicy::TakeLast);
  }
}

Arguments arguments_of(const CLI::App& parser, const Command& command) {
  Arguments arguments;
  for (const Option& option : command.options) {
    for (const std::string& value : parser.get_option(option.name)->results()) {
      arguments.add(option.name, value);
    }
  }
  return arguments;
}

int complain(std::string_view sentence, int status) {
  log_failure(sentence);
  return status;
}

}  // namespace

int run_command_line(std::span<const Command> commands, std::string_view version, int argc, const char* const* argv) {
  CLI::App app("Finds which link holds back which traffic, from sFlow, NetFlow and IPFIX.", "bottleneckd");
  app.set_version_flag("--version", fmt::format("bottleneckd {}", version));
  app.require_subcommand(0, 1);
  std::vector<std::string> names;
  for (const Command& command : commands) {
    declare(app, command);
    names.push_back(command.name);
  }
  if (argc < 2) {
    std::fputs(app.help().c_str(), stderr);
    return status_misused;
  }
  const std::string_view name = argv[1];
  const auto command = std::ranges::find(commands, name, &Command::name);
  if (command == commands.end() && !name.starts_with('-')) {
    return complain(fmt::format("there is no command {}{}", quote(name), suggest(name, names, 1)), status_misused);
  }

  try {
    app.parse(argc, argv);
    if (command == commands.end()) {
      return complain("name a command first; --help lists them", status_misused);
    }
    command->run(arguments_of(*app.get_subcommand(command->name), *command));
    return 0;
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    return complain(fmt::format("{}; see --help", printable(error.what())), status_misused);
  } catch (const std::bad_alloc&) {
    return complain("there is not enough memory", status_failed);
  } catch (const std::exception& error) {
    return complain(error.what(), status_failed);
  }
}

}  // namespace bottleneck
