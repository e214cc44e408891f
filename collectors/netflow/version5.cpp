#include "collectors/netflow/version5.hpp"

#include "collectors/netflow/clock.hpp"

namespace bottleneck {
namespace {

constexpr std::size_t version5_record_size = 48;

void read_version5_record(Reader reader, const MessageClock& clock, FlowRecord& record) {
  record.connection.src = reader.ipv4();
  record.connection.dst = reader.ipv4();
  reader.skip(4);
  record.in_if = IfIndex{reader.u16()};
  record.out_if = IfIndex{reader.u16()};
  record.packets = reader.u32();
  record.bytes = reader.u32();
  const std::uint32_t first = reader.u32();
  record.span = clock.between_uptimes(first, reader.u32());
  record.connection.src_port = reader.u16();
  record.connection.dst_port = reader.u16();
  reader.skip(1);
  const std::uint8_t flags = reader.u8();
  record.connection.protocol = reader.u8();
  record.dscp = reader.u8() >> 2U;
  record.finished = tcp_has_ended(record.connection.protocol, flags);
}

}  // namespace

std::optional<Rejection> parse_netflow5(const Datagram& datagram, Netflow5Datagram& parsed) {
  Reader reader(datagram.payload);
  reader.skip(2);
  const std::size_t count = reader.u16();
  const MessageClock clock{.arrival = datagram.arrival, .uptime_ms = reader.u32()};
  parsed.exported = Time(std::chrono::seconds(reader.u32()));
  parsed.exported += std::min<Duration>(Duration(reader.u32() / 1000), 1s);
  parsed.sequence = reader.u32();
  parsed.engine = reader.u16();
  // The mode in the top two bits is ignored: Juniper states an interval with mode 0.
  const Sampling sampling{static_cast<double>(reader.u16() & 0x3fffU), RateSource::record};
  if (!reader.ok() || reader.remaining() < count * version5_record_size) {
    return Rejection::truncated;
  }
  parsed.flows.assign(count, FlowRecord{.sampling = sampling});
  for (FlowRecord& record : parsed.flows) {
    read_version5_record(reader.part(version5_record_size), clock, record);
  }
  return std::nullopt;
}

}  // namespace bottleneck
