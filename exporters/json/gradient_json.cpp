#include "exporters/json/gradient_json.hpp"

namespace bottleneck {

void write_gradient(JsonWriter& json, const NamedNetwork& named, const Gradient& gradient) {
  json.key("flows").begin_object();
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
}

}  // namespace bottleneck
