// Builds telemetry datagrams for tests, from the specifications.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "core/base/time.hpp"

namespace bottleneck::wire {

using Buffer = std::vector<std::uint8_t>;

inline constexpr std::uint32_t start_seconds = 1'790'000'000;
inline constexpr Time start{std::chrono::seconds(start_seconds)};

Buffer cat(const std::vector<Buffer>& parts);
Buffer big_endian(std::uint64_t value, std::size_t size);
Buffer words(std::initializer_list<std::uint64_t> values);
/// Spaces are ignored.
Buffer hex(std::string_view digits);

struct Field {
  Field(std::uint16_t number, std::uint16_t bytes, std::uint64_t content)
      : element(number), size(bytes), value(big_endian(content, bytes)) {}
  Field(std::uint16_t number, std::string_view address);
  /// Of variable length.
  Field(std::uint16_t number, const Buffer& content);

  std::uint16_t element;
  std::uint16_t size;
  Buffer value;
  std::uint32_t enterprise = 0;
};

using Record = std::vector<Field>;

/// 10.0.0.1:40000 to 10.0.0.2:443 by TCP, from interface 1 to 2, and then `more`.
Record flow_with(const Record& more);

Buffer flow_set(std::uint16_t id, const Buffer& body);
Buffer data_set(std::uint16_t id, const std::vector<Record>& records);

struct Message {
  int version = 10;
  std::uint32_t domain = 0;
  std::uint32_t sequence = 0;
  std::uint32_t seconds = start_seconds;
  std::uint32_t uptime_ms = 1'000'000;

  Buffer template_set(std::uint16_t id, const Record& layout) const;
  /// The first field is the scope.
  Buffer options_template_set(std::uint16_t id, const Record& layout) const;
  Buffer of(const std::vector<Buffer>& sets) const;
  /// A message with the records and their template.
  Buffer flows(const std::vector<Record>& records, std::uint16_t id = 256) const;
  Buffer options(const std::vector<Record>& records, std::uint16_t id = 300) const;
};

/// An IPv4 and a TCP header of the connection of `flow_with`.
Buffer tcp_packet();
Buffer ethernet(std::string_view types_and_tags, const Buffer& packet);

Buffer tagged(std::uint32_t tag, const Buffer& body);
Buffer raw_header(const Buffer& frame, std::uint32_t length = 1518);

struct Sample {
  std::uint32_t source = 1;
  std::uint32_t rate = 100;
  std::uint32_t in_if = 1;
  std::uint32_t out_if = 2;
  std::vector<Buffer> records{raw_header(ethernet("0800", tcp_packet()))};

  Buffer bytes() const;
};

Buffer counter_sample(std::uint32_t index, std::uint64_t speed, std::uint64_t in_octets, std::uint64_t out_octets);
/// From the agent 192.0.2.1.
Buffer sflow(const std::vector<Buffer>& samples, std::uint32_t sequence = 1, std::uint32_t sub_agent = 0);

}  // namespace bottleneck::wire
