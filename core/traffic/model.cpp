#include "core/traffic/model.hpp"

#include <algorithm>

#include "core/inventory/port_cache.hpp"
#include "core/traffic/link_load.hpp"

namespace bottleneck {
namespace {

/// About half a second's work on ties. Gradients beyond it are left out and counted.
constexpr std::uint64_t live_gradient_budget = 200'000'000;
/// An inbound link stays listed for this long after its traffic, so that its series do not come and go.
constexpr Duration inbound_link_memory = 10min;

std::optional<double> fidelity_of(const Report& report) {
  double count = 0;
  double sum = 0;
  double squares = 0;
  for (const FlowId flow : report.flows.ids()) {
    const SolvedFlow& solved = report.structure.flows[flow];
    if (solved.knot && solved.rate > no_traffic) {
      const double ratio = *report.flows[flow].measured / solved.rate;
      ++count;
      sum += ratio;
      squares += ratio * ratio;
    }
  }
  return squares > 0 ? std::optional(std::min(1.0, sum * sum / (count * squares))) : std::nullopt;
}

/// What the telemetry of the devices at a wire's ends can vouch for.
class Witnesses {
 public:
  struct Word {
    Time heard;
    bool settled = true;
    bool stale = true;
    Time resumed;
    Time rebased;
    bool late = false;
  };

  Witnesses(const Topology& topology, const Measurement& measurement, Duration window) : words_(topology.nodes.size()) {
    HashMap<Address, Word> heard;
    for (const Observer& observer : measurement.observers) {
      const Word word{observer.last_heard,
                      measurement.time >= observer.settled,
                      measurement.time - observer.last_heard > longest_silence(observer, window),
                      observer.resumed,
                      observer.rebased,
                      observer.late};
      heard.emplace(observer.device, word);
      if (observer.configured) {
        anyone_ = anyone_ ? both(*anyone_, word) : word;
      }
    }
    for (const NodeId node : topology.nodes.ids()) {
      if (const auto found = heard.find(topology.nodes[node].address); found != heard.end()) {
        words_[node] = found->second;
      }
    }
  }

  /// Between two devices that export nothing, traffic is known from what the others see.
  Word about(NodeId sender, NodeId receiver) const {
    const auto near = sender ? words_[sender] : std::nullopt;
    const auto far = receiver ? words_[receiver] : std::nullopt;
    return near && far ? both(*near, *far) : near ? *near : far ? *far : anyone_.value_or(Word{.settled = false});
  }

 private:
  static Word both(const Word& a, const Word& b) {
    return {std::max(a.heard, b.heard),     a.settled && b.settled,         a.stale && b.stale,
            std::max(a.resumed, b.resumed), std::max(a.rebased, b.rebased), a.late || b.late};
  }

  IdVector<NodeId, std::optional<Word>> words_;
  std::optional<Word> anyone_;
};

}  // namespace

/// One report in the making.
class TrafficModel::Draft {
 public:
  Draft(TrafficModel& model, const Measurement& measurement)
      : model_(model),
        topology_(model.topology_),
        measurement_(measurement),
        trace_(model.tracer_.trace(topology_, measurement)),
        witnesses_(topology_, measurement, model.settings_.window),
        link_ids_(topology_.wires.size()),
        live_{measurement.time} {}

  Report finish() && {
    const auto was_full = std::exchange(model_.full_links_, {});
    reserve_links();
    for (const WireId wire : topology_.wires.ids()) {
      if (!trace_.hidden[wire] && is_listed(wire)) {
        add_wire(wire, was_full.contains(topology_.wires[wire].id));
      }
    }
    add_flows();
    fit_demands(named_.network, fullness_, rates_);

    Report report = make_report(std::move(named_), model_.stopwatch_, live_gradient_budget);
    live_.fidelity = fidelity_of(report);
    model_.weights_.update(live_.time, report, rates_);
    watch_levels(report.structure);
    model_.ceilings_.update(report, counted_, live_.time);
    report.live = std::move(live_);
    return report;
  }

 private:
  void reserve_links() {
    const auto reserve = [count = topology_.ports.size()](auto&... lists) { (lists.reserve(count), ...); };
    reserve(named_.network.links, named_.links, live_.links, fullness_, counted_, watched_);
  }

  /// Every port sends on a link. What it receives from an unknown sender is listed only while there is traffic.
  bool is_listed(WireId id) {
    const Wire& wire = topology_.wires[id];
    if (wire.sender || trace_.merged_into[id]) {
      return !trace_.merged_into[id];
    }
    if (trace_.traffic[id].load > 0) {
      model_.inbound_links_[wire.id] = live_.time;
      return true;
    }
    return model_.inbound_links_.contains(wire.id);
  }

  void add_wire(WireId id, bool was_full) {
    const Wire& wire = topology_.wires[id];
    const WireTraffic& traffic = trace_.traffic[id];
    if (!wire.capacity || wire.down) {
      named_.omitted_links.push_back({wire.id, wire.down});
    }
    if (!wire.capacity && !wire.down) {
      if (traffic.load > 0) {
        live_.unsized_links.push_back(
            {wire.id, BitsPerSecond{traffic.load}, node_name(wire.sender ? wire.sender : wire.receiver)});
      }
      return;
    }
    auto word = witnesses_.about(topology_.node_of(wire.sender), topology_.node_of(trace_.receivers[id]));
    word.stale = word.stale || word.late;
    word.settled = word.settled && !model_.routes_awaited_;
    if (wire.down) {
      down_.push_back(
          {.id = wire.id, .vouched = word.heard, .settled = word.settled, .new_source = has_new_source(wire)});
      return;
    }

    auto counted = counted_load(model_.counters_, topology_, trace_, id, live_.time);
    const bool polled = !counted;
    counted = counted ? counted : counted_load(model_.polls_.counters(), topology_, trace_, id, live_.time);
    const auto as_counted = counted;
    if (counted && polled && polls_lag(id, counted->rate)) {
      counted.reset();
    }
    if (model_.held_loads_.hold(wire.id, counted, word.late, live_.time)) {
      word.stale = true;
      word.settled = false;
    }
    const auto suspected = model_.ceilings_.of(wire.id);
    const bool use_suspected = suspected && model_.settings_.use_suspected_capacity;
    const BitsPerSecond capacity = use_suspected ? std::min(*suspected, *wire.capacity) : *wire.capacity;
    LinkJudgement judgement = judge_link(capacity, traffic, counted, was_full, model_.settings_);
    judgement.measured.stale = word.stale;
    judgement.measured.suspected_capacity = suspected;
    counted_.add({*wire.capacity, as_counted, judgement.measured.full});
    if (judgement.measured.full) {
      model_.full_links_.insert(wire.id);
    }
    link_ids_[id] = named_.network.links.add({capacity, judgement.background, connection_limit(topology_, id)});
    const bool unexplained = is_unexplained(judgement.measured.full, judgement.measured.coverage);
    named_.links.add({wire.id, node_name(wire.sender), node_name(wire.receiver), word.stale, unexplained,
                      judgement.measured.full, judgement.measured.overloaded, judgement.measured.coverage,
                      suspected && !use_suspected});
    live_.links.add(judgement.measured);
    fullness_.add(judgement.fullness);
    // Counters that stay full while the flows vanish show a fault of the export, not a change of the network.
    watched_.push_back(
        {wire.id, 0, capacity, unexplained ? Time{} : word.heard, word.settled, word.resumed, word.rebased});
    watched_.back().new_source = has_new_source(wire);
  }

  /// Whether the flows show a change that the polls have yet to catch up with.
  bool polls_lag(WireId id, BitsPerSecond counted) {
    const Wire& wire = topology_.wires[id];
    const auto last_poll = [&](PortId port) {
      return port ? model_.polls_.last_success(topology_.key_of(port).device) : std::nullopt;
    };
    const auto near = last_poll(wire.sender);
    const PolledLoad polled{counted, near ? *near : last_poll(wire.receiver).value_or(Time{})};
    return model_.counter_lag_.lags(wire.id, *wire.capacity, trace_.traffic[id], polled);
  }

  bool has_new_source(const Wire& wire) const {
    const auto is_new = [&](PortId port) {
      return port && model_.new_sources_.contains(topology_.key_of(port).device);
    };
    return is_new(wire.sender) || is_new(wire.receiver);
  }

  std::string node_name(PortId port) const { return port ? topology_.nodes[topology_.node_of(port)].name : ""; }

  void add_flows() {
    Network& network = named_.network;
    network.flows.reserve(trace_.flows.size());
    network.paths.reserve(trace_.flows.size(), trace_.paths.item_count());
    named_.flows.reserve(trace_.flows.size());
    rates_.reserve(trace_.flows.size());
    const bool has_bundles = std::ranges::any_of(
        network.links, [](const Link& link) { return link.connection_limit != BitsPerSecond::unlimited(); });
    const FlowLabel blank;  // copying it is quicker than the compiler's way of zeroing a new one
    std::vector<LinkId> path;
    for (const TracedId id : trace_.flows.ids()) {
      constexpr std::size_t ahead = 16;  // the flows are in another order there
      if (id.index() + ahead < trace_.flows.size()) {
        const SeenFlow& later = measurement_.flows[trace_.flows[TracedId{id.index() + ahead}].seen];
        __builtin_prefetch(&later.connection);
        __builtin_prefetch(&later.dscp);
      }
      const TracedFlow& flow = trace_.flows[id];
      path.clear();
      for (const WireId wire : trace_.paths[id]) {
        if (link_ids_[wire]) {
          path.push_back(link_ids_[wire]);
        }
      }
      network.add_flow({.demand = has_bundles ? network.member_limit(path) : BitsPerSecond::unlimited()}, path);
      const SeenFlow& seen = measurement_.flows[flow.seen];
      FlowLabel& label = named_.flows.emplace_back(blank);
      label.connection = seen.connection;
      label.measured = flow.rate;
      label.dscp = seen.dscp;
      label.partial_path = flow.partial || path.empty() || path.size() < trace_.paths[id].size();
      rates_.add({flow.rate, flow.noise, model_.weights_.is_starving(seen.connection)});
    }
  }

  void watch_levels(const Structure& structure) {
    for (const LinkId link : live_.links.ids()) {
      WatchedLink& watched = watched_[link.index()];
      watched.level = structure.level(link);
      if (const KnotId knot = structure.links[link].knot; knot && structure.knot_links[knot].size() > 1) {
        watched.tie = knot;
        watched.tie_size = structure.knot_links[knot].size();
      }
    }
    watched_.insert(watched_.end(), down_.begin(), down_.end());
    live_.events = model_.watch_.update(live_.time, watched_);
    for (const LinkId link : live_.links.ids()) {
      live_.links[link].level_shifts = watched_[link.index()].shifts;
    }
  }

  TrafficModel& model_;
  const Topology& topology_;
  const Measurement& measurement_;
  Trace trace_;
  Witnesses witnesses_;
  IdVector<WireId, LinkId> link_ids_;
  NamedNetwork named_;
  Live live_;
  IdVector<LinkId, Fullness> fullness_;
  IdVector<LinkId, CountedLink> counted_;
  IdVector<FlowId, MeasuredRate> rates_;
  std::vector<WatchedLink> watched_;
  std::vector<WatchedLink> down_;
};

TrafficModel::TrafficModel(const ModelSettings& settings, const Limits& limits, std::span<const DeclaredDevice> devices,
                           Clock stopwatch)
    : settings_(settings),
      stopwatch_(std::move(stopwatch)),
      inventory_(devices, limits),
      counters_(settings.window),
      polls_(settings.window),
      watch_(settings.debounce, settings.window),
      ceilings_(settings),
      weights_(settings.window) {}

void TrafficModel::note_polled_devices() {
  std::set<Address> polled;
  for (const auto& [address, device] : inventory_.devices()) {
    if (!device.polled.empty()) {
      polled.insert(address);
    }
  }
  std::ranges::set_symmetric_difference(polled, polled_, std::inserter(new_sources_, new_sources_.end()));
  polled_ = std::move(polled);
}

void TrafficModel::take_stock(const Measurement& measurement) {
  if (measurement.time >= next_expiry_) {
    next_expiry_ = measurement.time + 1min;
    inventory_.forget_unheard(measurement.time - 24h);
    counters_.expire(measurement.time);
    polls_.expire(measurement.time);
    held_loads_.expire(measurement.time - 1min);
    counter_lag_.expire(measurement.time - 1h);
    boost::unordered::erase_if(
        inbound_links_, [&](const auto& entry) { return measurement.time - entry.second > inbound_link_memory; });
  }
  for (const Observer& observer : measurement.observers) {
    inventory_.hear(observer.device, observer.last_heard);
  }
  polls_.enter_into(inventory_, measurement.time);
  for (const auto& [device, facts] : measurement.interfaces) {
    inventory_.learn(device, facts);
  }
  PortCache ports(topology_);
  for (const auto& [place, remainder] : measurement.places) {
    for (const IfIndex index : {place.in_if, place.out_if}) {
      if (index != IfIndex::unknown && !ports.find(place.device, index)) {
        inventory_.learn(place.device, {index});
      }
    }
  }
  new_sources_.clear();
  if (std::exchange(topology_revision_, inventory_.revision()) != inventory_.revision()) {
    topology_ = Topology(inventory_);
    note_polled_devices();
  }
  for (const CounterReading& reading : measurement.counters) {
    if (topology_.find({reading.device, reading.index})) {
      counters_.add(reading);
    }
  }
}

Report TrafficModel::update(const Measurement& measurement) {
  take_stock(measurement);
  return Draft(*this, measurement).finish();
}

Evictions TrafficModel::evictions() const {
  Evictions evictions;
  evictions[Bounded::exporters] = inventory_.evicted_devices();
  evictions[Bounded::interfaces] = inventory_.refused_interfaces();
  return evictions;
}

}  // namespace bottleneck
