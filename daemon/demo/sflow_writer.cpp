#include "daemon/demo/sflow_writer.hpp"

#include <cstring>
#include <utility>

#include <endian.h>

#include "collectors/wire/reader.hpp"

namespace bottleneck {
namespace {

/// The low 32 bits of each.
void append_words(std::vector<std::uint8_t>& bytes, std::initializer_list<std::uint64_t> words) {
  std::size_t at = bytes.size();
  bytes.resize(at + 4 * words.size());
  for (const std::uint64_t word : words) {
    const std::uint32_t swapped = htobe32(static_cast<std::uint32_t>(word));
    std::memcpy(&bytes[at], &swapped, sizeof swapped);
    at += sizeof swapped;
  }
}

}  // namespace

void SflowWriter::add_sample(const Connection& connection, IfIndex in_if, IfIndex out_if) {
  ++samples_;
  ++sample_sequence_;
  // A flow sample with one record, which holds the first 40 bytes of the frame.
  append_words(body_, {1, 96, sample_sequence_, number_of(in_if), sampling_rate_,
                       std::uint64_t{sample_sequence_} * sampling_rate_, 0, number_of(in_if), number_of(out_if), 1});
  append_words(body_, {1, 56, 1, frame_size, 4, 40});
  const std::uint64_t src = to_unsigned(connection.src.bytes());
  const std::uint64_t dst = to_unsigned(connection.dst.bytes());
  // The Ethernet header has 14 bytes, so the IP header straddles the words.
  append_words(body_, {0x02000000, 0x00020200, 0x00000001, 0x08004500, 1500U << 16U, 0x40004000U | connection.protocol,
                       src >> 16U, src << 16U | dst >> 16U, dst << 16U | connection.src_port,
                       std::uint64_t{connection.dst_port} << 16U});
}

void SflowWriter::add_counters(const Counters& counters) {
  constexpr std::uint64_t ethernet = 6;
  constexpr std::uint64_t full_duplex = 1;
  constexpr std::uint64_t up = 3;
  ++samples_;
  const auto speed = static_cast<std::uint64_t>(counters.speed.value());
  append_words(body_, {2, 108, sequence_, number_of(counters.index), 1, 1, 88});
  append_words(body_, {number_of(counters.index), ethernet, speed >> 32U, speed, full_duplex, up});
  for (const std::uint64_t packets : {counters.packets_in, counters.packets_out}) {
    const std::uint64_t octets = packets * frame_size;
    append_words(body_, {octets >> 32U, octets, packets, 0, 0, 0, 0, 0});
  }
}

std::vector<std::uint8_t> SflowWriter::take(Duration uptime) {
  std::vector<std::uint8_t> datagram;
  append_words(datagram, {5, 1, to_unsigned(agent_.bytes()), 0, ++sequence_, static_cast<std::uint64_t>(uptime / 1ms),
                          std::exchange(samples_, 0)});
  datagram.insert(datagram.end(), body_.begin(), body_.end());
  body_.clear();
  return datagram;
}

}  // namespace bottleneck
