#include "exporters/json/gradient_json.hpp"

#include "exporters/json/writer.hpp"

namespace bottleneck {

std::string gradient_json(const NamedNetwork& named, const Gradient& gradient) {
  JsonWriter json;
  json.begin_object().key("flows").begin_object();
  for (const FlowId flow : gradient.flows.ids()) {
    if (gradient.flows[flow] != 0) {
      json.field(named.flows[flow].id(), gradient.flows[flow]);
    }
  }
  json.end_object().key("links").begin_object();
  for (const LinkId link : gradient.links.ids()) {
    if (gradient.links[link] != 0) {
      json.field(named.links[link].id, gradient.links[link]);
    }
  }
  json.end_object().field("throughput", gradient.throughput).field("holds_for_bps", gradient.holds_for);
  return json.end_object().take();
}

}  // namespace bottleneck
