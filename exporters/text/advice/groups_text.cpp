// How each traffic group fares.
#include "exporters/text/advice/advice_text.hpp"
#include "exporters/text/advice/phrases.hpp"

namespace bottleneck {

std::string groups_text(const NamedNetwork& named, const IdVector<GroupId, GroupStanding>& standings) {
  if (standings.empty()) {
    return "There are no traffic groups. A configuration names them in [[group]] tables.\n";
  }
  Table groups({"Group", ">Flows", ">Rate", ">Bottlenecked", ">Level"});
  Table links({"Group", "Link", ">Added", ">Removed"});
  std::size_t left_out = 0;
  for (const GroupId id : standings.ids()) {
    const FlowGroup& group = named.groups[id];
    const GroupStanding& standing = standings[id];
    groups.add_row({group.name, std::to_string(group.flows.size()), format_rate(standing.rate),
                    format_percent(standing.held_share()), std::to_string(standing.level)});
    for (const LinkPull& pull : standing.links) {
      links.add_row({group.name, name_in(named, pull.link), format_slope(pull.up), format_slope(-pull.down)});
    }
    left_out += standing.gradients_left_out;
  }
  std::string text = groups.to_string();
  if (!links.empty()) {
    text += "\nThe links with most effect on each group's rate, in Mbit/s for each Mbit/s of capacity:\n" +
            links.to_string();
  }
  return text + gradients_left_out_line(left_out) +
         "\nBottlenecked  The share of the group's rate in flows that a link holds back.\n"
         "Level         The lowest among those flows; 0 if the network holds back none.\n";
}

}  // namespace bottleneck
