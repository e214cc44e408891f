#include "collectors/netflow/flow_times.hpp"

#include <algorithm>

namespace bottleneck {

struct TimeReader::Elements {
  enum Format : std::uint8_t { seconds, milliseconds, ntp, before_export, uptime };
  Element start;
  Element end;
  Format format;
};

namespace {

Time from_ntp(std::uint64_t stamp) {
  constexpr std::uint32_t seconds_before_1970 = 2'208'988'800;
  // Subtracting in 32 bits carries the count past its wrap in 2036.
  const std::uint32_t seconds = static_cast<std::uint32_t>(stamp >> 32U) - seconds_before_1970;
  return Time(std::chrono::seconds(seconds) + Duration(((stamp & 0xffffffffU) * 1'000'000 + (1U << 31U)) >> 32U));
}

/// Sets each span to `place(span, duration)`, if the records state durations.
template <class Place>
void place_by_duration(const Records& records, std::span<FlowRecord> flows, const Place& place) {
  const bool coarse = records.has(Element::duration_milliseconds);
  records.numbers(coarse ? Element::duration_milliseconds : Element::duration_microseconds, flows,
                  [&](FlowRecord& flow, std::uint64_t count) {
                    flow.span = place(flow.span, bounded_microseconds(count, coarse ? 1000 : 1));
                  });
}

}  // namespace

TimeReader::TimeReader(const Fields& first, const MessageClock& clock, std::optional<Time> boot)
    : clock_(clock), boot_(boot) {
  using enum Element;
  static constexpr std::array<Elements, 10> choices{{
      {start_milliseconds, end_milliseconds, Elements::milliseconds},
      {start_microseconds, end_microseconds, Elements::ntp},
      {start_nanoseconds, end_nanoseconds, Elements::ntp},
      {start_seconds, end_seconds, Elements::seconds},
      {start_before_export, end_before_export, Elements::before_export},
      {start_uptime, end_uptime, Elements::uptime},
      {observed_milliseconds, observed_milliseconds, Elements::milliseconds},
      {observed_microseconds, observed_microseconds, Elements::ntp},
      {observed_nanoseconds, observed_nanoseconds, Elements::ntp},
      {observed_seconds, observed_seconds, Elements::seconds},
  }};
  const auto* found = std::ranges::find_if(choices, [&](const Elements& choice) {
    return choice.start != choice.end && first.has(choice.start) && first.has(choice.end);
  });
  if (found == choices.end()) {
    found = std::ranges::find_if(
        choices, [&](const Elements& choice) { return first.has(choice.start) || first.has(choice.end); });
  }
  elements_ = found == choices.end() ? nullptr : found;
}

Time TimeReader::time_of(std::uint64_t value) const {
  switch (elements_->format) {
    case Elements::seconds:
      return Time(bounded_microseconds(value, 1'000'000));
    case Elements::milliseconds:
      return Time(bounded_microseconds(value, 1000));
    case Elements::ntp:
      return from_ntp(value);
    default:
      return clock_.exported - bounded_microseconds(value, 1);
  }
}

void TimeReader::read(const Records& records, std::span<FlowRecord> flows) const {
  const MessageClock clock = clock_;  // which no store to a flow can change, so it stays in registers
  const bool has_start = elements_ != nullptr && elements_->start != elements_->end && records.has(elements_->start);
  const bool has_end = elements_ != nullptr && records.has(elements_->end);
  if (elements_ == nullptr || (elements_->format == Elements::uptime && !(has_start && has_end))) {
    place_by_duration(records, flows, [&](const Span& /*span*/, Duration length) {
      return clock.between(clock.exported - length, clock.exported);
    });
    return;
  }
  if (elements_->format == Elements::uptime) {
    read_uptimes(records, flows);
    return;
  }

  // Until it is placed, a span's start holds the one time that has been read, on the exporter's clock.
  const bool has_duration = records.has(Element::duration_milliseconds) || records.has(Element::duration_microseconds);
  if (!has_start && !has_end) {
    return;
  }
  if (has_start || has_duration) {
    records.numbers(has_start ? elements_->start : elements_->end, flows,
                    [&](FlowRecord& flow, std::uint64_t value) { flow.span.start = time_of(value); });
  }
  if (has_start && has_end) {
    records.numbers(elements_->end, flows, [&](FlowRecord& flow, std::uint64_t value) {
      flow.span = clock.between(flow.span.start, time_of(value));
    });
  } else if (has_duration) {
    place_by_duration(records, flows, [&](const Span& span, Duration length) {
      return has_start ? clock.between(span.start, span.start + length)
                       : clock.between(span.start - length, span.start);
    });
  } else if (has_start) {
    // Cisco's ASA gives the start of the flow and the time of the event.
    for (FlowRecord& flow : flows) {
      flow.span = clock.between(flow.span.start, clock.exported);
    }
  }
}

void TimeReader::read_uptimes(const Records& records, std::span<FlowRecord> flows) const {
  const MessageClock clock = clock_;
  if (!clock.uptime_ms) {
    for (std::size_t i = 0; i < flows.size(); ++i) {
      const Fields fields = records[i];
      flows[i].span = clock.between_uptimes(fields.word(elements_->start), fields.word(elements_->end),
                                            fields.has(Element::boot_time) ? stated_boot_time(fields) : boot_);
    }
    return;
  }
  records.numbers(elements_->start, flows,
                  [](FlowRecord& flow, std::uint64_t first) { flow.span.stamp = static_cast<std::uint32_t>(first); });
  records.numbers(elements_->end, flows, [&](FlowRecord& flow, std::uint64_t last) {
    flow.span = clock.between_uptimes(flow.span.stamp, static_cast<std::uint32_t>(last));
  });
}

std::optional<Time> stated_boot_time(const Fields& fields) {
  const std::uint64_t milliseconds = fields.number(Element::boot_time);
  return milliseconds > 0 ? std::optional(Time(bounded_microseconds(milliseconds, 1000))) : std::nullopt;
}

}  // namespace bottleneck
