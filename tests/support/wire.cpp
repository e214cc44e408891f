#include "tests/support/wire.hpp"

#include <string>

#include "core/base/address.hpp"

namespace bottleneck::wire {
namespace {

Buffer specifiers(const Record& layout) {
  std::vector<Buffer> parts;
  for (const Field& field : layout) {
    parts.push_back(big_endian(field.element | (field.enterprise != 0 ? 0x8000U : 0), 2));
    parts.push_back(big_endian(field.size, 2));
    parts.push_back(big_endian(field.enterprise, field.enterprise != 0 ? 4 : 0));
  }
  return cat(parts);
}

}  // namespace

Buffer cat(const std::vector<Buffer>& parts) {
  Buffer whole;
  for (const Buffer& part : parts) {
    whole.insert(whole.end(), part.begin(), part.end());
  }
  return whole;
}

Buffer big_endian(std::uint64_t value, std::size_t size) {
  Buffer bytes(size);
  for (auto byte = bytes.rbegin(); byte != bytes.rend(); ++byte, value >>= 8U) {
    *byte = static_cast<std::uint8_t>(value);
  }
  return bytes;
}

Buffer words(std::initializer_list<std::uint64_t> values) {
  std::vector<Buffer> parts;
  for (const std::uint64_t value : values) {
    parts.push_back(big_endian(value, 4));
  }
  return cat(parts);
}

Buffer hex(std::string_view digits) {
  std::string text(digits);
  std::erase(text, ' ');
  Buffer bytes;
  for (std::size_t at = 0; at < text.size(); at += 2) {
    bytes.push_back(static_cast<std::uint8_t>(std::stoul(text.substr(at, 2), nullptr, 16)));
  }
  return bytes;
}

Field::Field(std::uint16_t number, std::string_view address) : element(number), size(0) {
  const Address parsed = Address::parse(address);
  value.assign(parsed.bytes().begin(), parsed.bytes().end());
  size = static_cast<std::uint16_t>(value.size());
}

Field::Field(std::uint16_t number, const Buffer& content)
    : element(number),
      size(65535),
      value(cat({content.size() < 255 ? big_endian(content.size(), 1) : big_endian(0xff0000 + content.size(), 3),
                 content})) {}

Record flow_with(const Record& more) {
  Record record{{8, "10.0.0.1"}, {12, "10.0.0.2"}, {7, 2, 40000}, {11, 2, 443}, {4, 1, 6}, {10, 4, 1}, {14, 4, 2}};
  record.insert(record.end(), more.begin(), more.end());
  return record;
}

Buffer flow_set(std::uint16_t id, const Buffer& body) {
  return cat({big_endian(id, 2), big_endian(4 + body.size(), 2), body});
}

Buffer data_set(std::uint16_t id, const std::vector<Record>& records) {
  std::vector<Buffer> parts;
  for (const Record& record : records) {
    for (const Field& field : record) {
      parts.push_back(field.value);
    }
  }
  return flow_set(id, cat(parts));
}

Buffer Message::template_set(std::uint16_t id, const Record& layout) const {
  return flow_set(version == 10 ? 2 : 0, cat({big_endian(id, 2), big_endian(layout.size(), 2), specifiers(layout)}));
}

Buffer Message::options_template_set(std::uint16_t id, const Record& layout) const {
  const std::size_t counts = version == 10 ? layout.size() << 16U | 1U : 4U << 16U | 4 * (layout.size() - 1);
  return flow_set(version == 10 ? 3 : 1, cat({big_endian(id, 2), words({counts}), specifiers(layout)}));
}

Buffer Message::of(const std::vector<Buffer>& sets) const {
  const Buffer body = cat(sets);
  const Buffer head = version == 10 ? words({0xa0000 + 16 + body.size()}) : words({0x90000 + sets.size(), uptime_ms});
  return cat({head, words({seconds, sequence, domain}), body});
}

Buffer Message::flows(const std::vector<Record>& records, std::uint16_t id) const {
  return of({template_set(id, records.front()), data_set(id, records)});
}

Buffer Message::options(const std::vector<Record>& records, std::uint16_t id) const {
  return of({options_template_set(id, records.front()), data_set(id, records)});
}

Buffer tcp_packet() {
  return hex("4500 05dc 0000 4000 4006 0000 0a000001 0a000002 9c40 01bb 00000000 00000000 5010 ffff 0000 0000");
}

Buffer ethernet(std::string_view types_and_tags, const Buffer& packet) {
  return cat({hex("020000000002 020000000001"), hex(types_and_tags), packet});
}

Buffer tagged(std::uint32_t tag, const Buffer& body) {
  return cat({words({tag, body.size()}), body});
}

Buffer raw_header(const Buffer& frame, std::uint32_t length) {
  return tagged(1, cat({words({1, length, 4, frame.size()}), frame, Buffer((4 - frame.size() % 4) % 4)}));
}

Buffer Sample::bytes() const {
  return tagged(1, cat({words({1, source, rate, 0, 0, in_if, out_if, records.size()}), cat(records)}));
}

Buffer counter_sample(std::uint32_t index, std::uint64_t speed, std::uint64_t in_octets, std::uint64_t out_octets) {
  const Buffer record = cat({words({index, 6}), big_endian(speed, 8), words({1, 3}), big_endian(in_octets, 8),
                             Buffer(24), big_endian(out_octets, 8), Buffer(24)});
  return tagged(2, cat({words({1, index, 1}), tagged(1, record)}));
}

Buffer sflow(const std::vector<Buffer>& samples, std::uint32_t sequence, std::uint32_t sub_agent) {
  return cat({words({5, 1, 0xc0000201, sub_agent, sequence, 1000, samples.size()}), cat(samples)});
}

}  // namespace bottleneck::wire
