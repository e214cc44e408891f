// `clos`: writes the network file of a folded Clos design.
#include "core/advice/clos.hpp"

#include "daemon/cli/common.hpp"
#include "daemon/commands/advice/commands.hpp"
#include "daemon/questions/question.hpp"
#include "exporters/json/design_json.hpp"

namespace bottleneck {
namespace {

void run_clos(const Arguments& arguments) {
  ClosDesign design;
  const auto read_count = [&](std::string_view option, std::size_t& count) {
    count = count_option(arguments, option, most_clos_hosts).value_or(count);
  };
  read_count("--pods", design.pods);
  read_count("--leaves", design.leaves);
  read_count("--spines", design.spines);
  read_count("--cores", design.cores);
  read_count("--hosts", design.hosts);
  if (design.pods == 1 && (arguments.has("--cores") || arguments.has("--core-capacity"))) {
    throw Error("a design has cores only if it has more than one pod; give --pods too");
  }
  design.host_capacity = rate_option(arguments, "--host-capacity").value_or(design.host_capacity);
  design.spine_capacity = rate_option(arguments, "--spine-capacity").value_or(design.host_capacity);
  design.core_capacity = rate_option(arguments, "--core-capacity").value_or(design.spine_capacity);
  print(design_json(make_clos(design)));
}

}  // namespace

Command clos_command() {
  return {"clos",
          "Write the network file of a folded Clos design, with a flow from each host to each other",
          {{"--pods", "COUNT", "1 by default; more add a tier of cores"},
           {"--leaves", "COUNT", "Per pod; 2 by default"},
           {"--spines", "COUNT", "Per pod; 1 by default"},
           {"--cores", "COUNT", "Per spine; 1 by default"},
           {"--hosts", "COUNT", "Per leaf; 2 by default"},
           {"--host-capacity", "RATE", "Between a host and its leaf; 10G by default"},
           {"--spine-capacity", "RATE", "Between a leaf and a spine; by default, that of a host"},
           {"--core-capacity", "RATE", "Between a spine and a core; by default, that between leaf and spine"},
           {.name = "--json", .help = "Changes nothing: a network file is JSON", .kind = Option::Kind::flag}},
          run_clos};
}

}  // namespace bottleneck
