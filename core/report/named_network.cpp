#include "core/report/named_network.hpp"

#include <functional>
#include <vector>

#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace bottleneck {
namespace {

template <class Key, class Label, class IdOf>
Key find_named(const IdVector<Key, Label>& labels, IdOf id_of, std::string_view kind, std::string_view wanted) {
  for (const Key key : labels.ids()) {
    if (std::invoke(id_of, labels[key]) == wanted) {
      return key;
    }
  }
  std::vector<std::string> names;
  names.reserve(labels.size());
  for (const Label& label : labels) {
    names.push_back(std::invoke(id_of, label));
  }
  throw Error("there is no {} {}{}", kind, quote(wanted), suggest(wanted, names));
}

}  // namespace

std::string_view name_of(Trust trust) {
  return trust == Trust::low ? "low" : trust == Trust::medium ? "medium" : "high";
}

LinkId NamedNetwork::link_named(std::string_view id) const {
  if (const auto omitted = std::ranges::find(omitted_links, id, &OmittedLink::id);
      omitted != omitted_links.end() && std::ranges::find(links, id, &LinkLabel::id) == links.end()) {
    throw Error(
        "the link {} is not in the model, because {}", quote(id),
        omitted->down ? "it is down" : "its capacity is unknown; poll its device by SNMP, or configure a capacity");
  }
  return find_named(links, &LinkLabel::id, "link", id);
}

FlowId NamedNetwork::flow_named(std::string_view id) const {
  return find_named(flows, &FlowLabel::id, "flow", id);
}

}  // namespace bottleneck
