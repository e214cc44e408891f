#include "collectors/netflow/flow_fields.hpp"

#include <bit>

#include "collectors/netflow/version5.hpp"
#include "collectors/wire/packet.hpp"

namespace bottleneck {

struct FlowReader::CountElements {
  Element bytes;
  Element packets;
  Counting counting;
  Layer layer;
};

struct FlowReader::TimeElements {
  enum Format : std::uint8_t { seconds, milliseconds, ntp, before_export, uptime };
  Element start;
  Element end;
  Format format;
};

namespace {

/// No sum of such times and durations overflows.
Duration bounded_microseconds(std::uint64_t count, std::uint64_t microseconds_each) {
  constexpr std::uint64_t most = std::uint64_t{1} << 58U;
  return Duration(count > most / microseconds_each ? most : count * microseconds_each);
}

Time from_ntp(std::uint64_t stamp) {
  constexpr std::uint32_t seconds_before_1970 = 2'208'988'800;
  // Subtracting in 32 bits carries the count past its wrap in 2036.
  const std::uint32_t seconds = static_cast<std::uint32_t>(stamp >> 32U) - seconds_before_1970;
  return Time(std::chrono::seconds(seconds) + Duration(((stamp & 0xffffffffU) * 1'000'000 + (1U << 31U)) >> 32U));
}

/// Procera sends both families in each record, with the unused one zeroed.
bool read_addresses(const Fields& fields, Connection& connection) {
  const bool has_ipv4 = fields.has(Element::src_ipv4) && fields.has(Element::dst_ipv4);
  if (has_ipv4) {
    connection.src = fields.address(Element::src_ipv4);
    connection.dst = fields.address(Element::dst_ipv4);
  }
  if (!fields.has(Element::src_ipv6) || !fields.has(Element::dst_ipv6)) {
    return has_ipv4;
  }
  const Address src = fields.address(Element::src_ipv6);
  const Address dst = fields.address(Element::dst_ipv6);
  const bool ipv4_used = has_ipv4 && !(connection.src.is_unspecified() && connection.dst.is_unspecified());
  const bool ipv6_used = !(src.is_unspecified() && dst.is_unspecified());
  const bool ipv6_outer = fields.bytes(Element::src_ipv6).data() < fields.bytes(Element::src_ipv4).data();
  if (!has_ipv4 || (ipv6_used && (!ipv4_used || ipv6_outer))) {
    connection.src = src;
    connection.dst = dst;
  }
  return true;
}

bool read_key(const Fields& fields, FlowRecord& record) {
  Connection& connection = record.connection;
  if (!read_addresses(fields, connection)) {
    return false;
  }
  connection.protocol = static_cast<std::uint8_t>(fields.number(Element::protocol));
  const bool tcp = connection.protocol == ip_protocol_tcp;
  const auto port = [&](Element general, Element of_tcp, Element of_udp) {
    return static_cast<std::uint16_t>(fields.has(general) ? fields.number(general)
                                                          : fields.number(tcp ? of_tcp : of_udp));
  };
  connection.src_port = port(Element::src_port, Element::tcp_src_port, Element::udp_src_port);
  connection.dst_port = port(Element::dst_port, Element::tcp_dst_port, Element::udp_dst_port);
  const std::uint64_t dscp =
      fields.has(Element::dscp) ? fields.number(Element::dscp) : fields.number(Element::type_of_service) >> 2U;
  record.dscp = dscp & 0x3fU;
  return true;
}

/// A packet report carries the start of one packet, which has the outermost header.
bool read_section(const Fields& fields, FlowRecord& record) {
  const bool framed = fields.has(Element::frame_section);
  if (!framed && !fields.has(Element::ip_section)) {
    return false;
  }
  const Bytes section = fields.bytes(framed ? Element::frame_section : Element::ip_section);
  const auto packet = framed ? parse_ethernet(section) : parse_ip(section);
  if (!packet) {
    return false;
  }
  record.connection = packet->connection;
  record.dscp = packet->dscp;
  record.counting = Counting::sample;
  record.packets = 1;
  if (fields.has(Element::frame_size)) {
    record.bytes = fields.number(Element::frame_size);
    record.layer = Layer::frame_without_fcs;
  } else {
    record.bytes = packet->payload_size + (packet->connection.src.is_v4() ? 20 : 40);
  }
  return true;
}

void read_passage(const Fields& fields, FlowRecord& record) {
  const auto interface = [&](Element physical, Element logical) {
    const std::uint32_t index = fields.word(physical);
    return IfIndex{index != 0 ? index : fields.word(logical)};
  };
  record.in_if = interface(Element::physical_in_if, Element::in_if);
  record.out_if = interface(Element::physical_out_if, Element::out_if);
  record.egress = fields.number(Element::direction) == 1;

  constexpr std::uint64_t dropped_or_consumed = 0x80;
  constexpr std::uint64_t deleted = 2;
  constexpr std::uint64_t denied = 3;
  constexpr std::uint64_t idle = 1;
  constexpr std::uint64_t end_seen = 3;
  const std::uint64_t event = fields.number(Element::firewall_event);
  const std::uint64_t reason = fields.number(Element::end_reason);
  record.discarded = (fields.number(Element::forwarding_status) & dropped_or_consumed) != 0 || event == denied;
  record.finished = reason == idle || reason == end_seen || event == deleted ||
                    tcp_has_ended(record.connection.protocol, fields.number(Element::tcp_flags));
}

}  // namespace

[[gnu::noinline]] void FlowReader::plan(const Fields& fields) {
  using enum Element;
  static constexpr std::array<CountElements, 6> forward{{
      {bytes, packets, Counting::delta, Layer::ip},
      {frame_bytes, packets, Counting::delta, Layer::frame_without_fcs},
      {post_bytes, post_packets, Counting::delta, Layer::ip},
      {total_bytes, total_packets, Counting::total, Layer::ip},
      {total_frame_bytes, total_packets, Counting::total, Layer::frame_without_fcs},
      {initiator_bytes, initiator_packets, Counting::delta, Layer::payload},
  }};
  static constexpr std::array<CountElements, 3> backward{{
      {reverse_bytes, reverse_packets, Counting::delta, Layer::ip},
      {reverse_total_bytes, reverse_total_packets, Counting::total, Layer::ip},
      {responder_bytes, responder_packets, Counting::delta, Layer::payload},
  }};
  static constexpr std::array<TimeElements, 10> times{{
      {start_milliseconds, end_milliseconds, TimeElements::milliseconds},
      {start_microseconds, end_microseconds, TimeElements::ntp},
      {start_nanoseconds, end_nanoseconds, TimeElements::ntp},
      {start_seconds, end_seconds, TimeElements::seconds},
      {start_before_export, end_before_export, TimeElements::before_export},
      {start_uptime, end_uptime, TimeElements::uptime},
      {observed_milliseconds, observed_milliseconds, TimeElements::milliseconds},
      {observed_microseconds, observed_microseconds, TimeElements::ntp},
      {observed_nanoseconds, observed_nanoseconds, TimeElements::ntp},
      {observed_seconds, observed_seconds, TimeElements::seconds},
  }};
  const auto first = [](const auto& choices, const auto& usable) {
    const auto* found = std::ranges::find_if(choices, usable);
    return found == choices.end() ? nullptr : found;
  };
  const auto counted = [&](const CountElements& choice) { return fields.has(choice.bytes); };
  counts_ = first(forward, counted);
  reverse_counts_ = first(backward, counted);
  // Beside 1, which may count either direction or both, 232 would count some traffic twice.
  if (reverse_counts_ == &backward.back() && counts_ != nullptr && counts_ != &forward.back()) {
    reverse_counts_ = nullptr;
  }
  times_ = first(times, [&](const auto& choice) {
    return choice.start != choice.end && fields.has(choice.start) && fields.has(choice.end);
  });
  if (times_ == nullptr) {
    times_ = first(times, [&](const auto& choice) { return fields.has(choice.start) || fields.has(choice.end); });
  }
  planned_ = true;
}

Span FlowReader::read_span(const Fields& fields) const {
  const auto stated_length = [&]() -> std::optional<Duration> {
    if (fields.has(Element::duration_milliseconds)) {
      return bounded_microseconds(fields.number(Element::duration_milliseconds), 1000);
    }
    return fields.has(Element::duration_microseconds)
               ? std::optional(bounded_microseconds(fields.number(Element::duration_microseconds), 1))
               : std::nullopt;
  };
  const auto ending_now = [&] {
    const auto length = stated_length();
    return length ? clock_.between(clock_.exported - *length, clock_.exported) : clock_.untimed();
  };
  if (times_ == nullptr) {
    return ending_now();
  }
  const bool has_start = fields.has(times_->start) && times_->start != times_->end;
  const bool has_end = fields.has(times_->end);
  if (times_->format == TimeElements::uptime) {
    const auto boot = fields.has(Element::boot_time) ? stated_boot_time(fields) : boot_;
    return has_start && has_end ? clock_.between_uptimes(fields.word(times_->start), fields.word(times_->end), boot)
                                : ending_now();
  }

  const auto time = [&](Element element) {
    const std::uint64_t value = fields.number(element);
    switch (times_->format) {
      case TimeElements::seconds:
        return Time(bounded_microseconds(value, 1'000'000));
      case TimeElements::milliseconds:
        return Time(bounded_microseconds(value, 1000));
      case TimeElements::ntp:
        return from_ntp(value);
      default:
        return clock_.exported - bounded_microseconds(value, 1);
    }
  };
  if (has_start && has_end) {
    return clock_.between(time(times_->start), time(times_->end));
  }
  const auto length = stated_length();
  if (has_start) {
    // Cisco's ASA gives the start of the flow and the time of the event.
    const Time start = time(times_->start);
    return clock_.between(start, length ? start + *length : clock_.exported);
  }
  return length ? clock_.between(time(times_->end) - *length, time(times_->end)) : clock_.untimed();
}

std::optional<FlowRecord> FlowReader::read_reverse(const Fields& fields, const FlowRecord& forward) const {
  FlowRecord record = forward;
  record.bytes = fields.number(reverse_counts_->bytes);
  record.packets = fields.number(reverse_counts_->packets);
  if (record.bytes == 0 && record.packets == 0) {
    return std::nullopt;
  }
  record.counting = reverse_counts_->counting;
  record.layer = reverse_counts_->layer;
  record.connection = forward.connection.reversed();
  std::swap(record.in_if, record.out_if);
  // Both halves were metered on one interface, which the reverse half passes the other way.
  record.egress = !forward.egress;
  record.reverse = true;
  return record;
}

[[gnu::flatten]] void FlowReader::read(const Fields& fields, Sampling sampling, std::vector<FlowRecord>& flows) {
  if (!planned_) {
    plan(fields);
  }
  FlowRecord& record = flows.emplace_back(blank_);
  if (!read_section(fields, record) && !read_key(fields, record)) {
    flows.pop_back();
    return;
  }
  if (counts_ != nullptr) {
    record.bytes = fields.number(counts_->bytes);
    record.packets = fields.number(counts_->packets);
    record.counting = counts_->counting;
    record.layer = counts_->layer;
  }
  record.sampling = sampling;
  record.span = read_span(fields);
  read_passage(fields, record);
  if (reverse_counts_ != nullptr) {
    if (const auto reverse = read_reverse(fields, record)) {
      flows.push_back(*reverse);
    }
  }
}

double stated_rate(const Fields& fields) {
  const auto number = [&](Element element) { return static_cast<double>(fields.number(element)); };
  const auto spaced = [&](Element taken, Element skipped) {
    return fields.has(skipped) && number(taken) > 0 ? 1 + number(skipped) / number(taken) : 0;
  };
  // Cisco XR states an interval of 1 beside a size and a population, which are right.
  if (number(Element::sample_size) > 0 && number(Element::population) > 0) {
    return number(Element::population) / number(Element::sample_size);
  }
  if (const double rate = spaced(Element::packet_interval, Element::packet_space); rate > 0) {
    return rate;
  }
  if (const double rate = spaced(Element::time_interval, Element::time_space); rate > 0) {
    return rate;
  }
  if (const std::uint64_t bits = fields.number(Element::probability); bits != 0) {
    const bool narrow = fields.bytes(Element::probability).size() == 4;
    const double probability =
        narrow ? std::bit_cast<float>(static_cast<std::uint32_t>(bits)) : std::bit_cast<double>(bits);
    return probability > 0 ? 1 / probability : 0;
  }
  for (const Element element : {Element::sampling_interval, Element::random_interval, Element::packet_interval}) {
    if (number(element) > 0) {
      return number(element);
    }
  }
  return 0;
}

std::optional<Address> stated_exporter(const Fields& fields) {
  for (const Element element : {Element::exporter_ipv4, Element::exporter_ipv6}) {
    if (fields.has(element) && !fields.address(element).is_unspecified()) {
      return fields.address(element);
    }
  }
  return std::nullopt;
}

std::optional<Time> stated_boot_time(const Fields& fields) {
  const std::uint64_t milliseconds = fields.number(Element::boot_time);
  return milliseconds > 0 ? std::optional(Time(bounded_microseconds(milliseconds, 1000))) : std::nullopt;
}

}  // namespace bottleneck
