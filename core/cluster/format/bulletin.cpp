#include "core/cluster/format/bulletin.hpp"

#include <set>

#include "core/cluster/format/inventory_schema.hpp"
#include "core/cluster/format/proto_reader.hpp"
#include "core/cluster/format/traffic_schema.hpp"

namespace bottleneck {

template <class Io>
void describe(Io& io, Described<Io, Bulletin> value) {
  io(1, value.time);
  io(2, value.interval);
  io(3, value.window);
  io(4, value.measure_time);
  io(5, value.awaits_routes);
  io(6, value.backlog_bytes);
  io(7, value.dropped);
  io(8, value.tallies);
  io.each(9, value.observers);
  io.each(10, value.exporters);
  io(11, value.traffic);
  io.each(12, value.counters);
  io.each(13, value.polls);
  io.each(14, value.exported);
  io.each(15, value.declared);
}

namespace {

void require_that(bool sound, std::string_view what) {
  if (!sound) {
    throw Error("{} is out of range", what);
  }
}

/// These become values of labels.
bool is_label_word(std::string_view word) {
  return word.size() <= 32 && word.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") == std::string::npos;
}

void check_poll(const PollRow& poll) {
  std::set<std::string_view> names;
  for (const TableStatus& table : poll.status.tables) {
    require_that(is_label_word(table.name) && names.insert(table.name).second && names.size() <= 64, "an SNMP table");
  }
  require_that(is_label_word(poll.status.fault), "an SNMP fault");
  for (const ForwardingRow& route : poll.routes) {
    require_that(route.prefix.length <= 8 * route.prefix.network.bytes().size(), "the length of a prefix");
  }
}

/// No configuration file could hold these, and making their names unique would take quadratic time.
void check_declared(std::span<const DeclaredDevice> devices) {
  std::set<std::string_view> names;
  std::set<Address> addresses;
  for (const DeclaredDevice& device : devices) {
    require_that(!device.name.empty() && names.insert(device.name).second, "the name of a device");
    require_that(addresses.insert(device.address).second, "the address of a device");
    for (const InterfaceFacts& facts : device.interfaces) {
      require_that(facts.index != IfIndex::unknown || !facts.name.empty(), "the index of an interface");
    }
  }
}

/// A time in the future would keep a device fresh, or block its counters, until then.
void cap_times(Bulletin& bulletin) {
  const auto cap = [&](Time& time) { time = std::min(time, bulletin.time); };
  for (Observer& observer : bulletin.observers) {
    cap(observer.last_heard);
    cap(observer.resumed);
    cap(observer.rebased);
  }
  for (ExporterHealth& exporter : bulletin.exporters) {
    cap(exporter.last_heard);
  }
  for (CounterReading& reading : bulletin.counters) {
    cap(reading.time);
  }
  for (PollRow& poll : bulletin.polls) {
    for (CounterReading& reading : poll.counters) {
      reading.device = poll.status.address;
      cap(reading.time);
    }
  }
}

}  // namespace

std::string encode_bulletin(const Bulletin& bulletin) {
  std::string bytes;
  ProtoWriter writer(bytes);
  describe(writer, bulletin);
  return bytes;
}

Bulletin decode_bulletin(std::string_view bytes, std::size_t most_memory) {
  auto bulletin = ProtoReader::read<Bulletin>(bytes, most_memory);
  require_that(bulletin.interval > 0s && bulletin.interval <= bulletin.window && bulletin.window <= 1h,
               "the interval or the window");
  check_rows(bulletin.traffic);
  for (const FlowRow& row : bulletin.traffic.flows) {
    require_that(row.flow.connection.protocol <= 255, "an IP protocol");
  }
  std::ranges::for_each(bulletin.polls, check_poll);
  check_declared(bulletin.declared);
  cap_times(bulletin);
  return bulletin;
}

}  // namespace bottleneck
