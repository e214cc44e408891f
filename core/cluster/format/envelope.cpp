#include "core/cluster/format/envelope.hpp"

#include "core/cluster/format/proto_reader.hpp"

namespace bottleneck {

template <class Io>
void describe(Io& io, Described<Io, Envelope> value) {
  io(1, value.version);
  io(2, value.run);
  io(3, value.sequence);
  io(4, value.key);
  io(5, value.waited);
  io(6, value.size);
  io(7, value.offset);
  io(8, value.part);
}

namespace {

/// All that a message of any version has.
struct VersionOnly {
  std::uint32_t version = 0;
};

template <class Io>
void describe(Io& io, Described<Io, VersionOnly> value) {
  io(1, value.version);
}

}  // namespace

std::string encode_envelope(const Envelope& envelope) {
  std::string bytes;
  ProtoWriter writer(bytes);
  describe(writer, envelope);
  return bytes;
}

Envelope decode_envelope(std::string_view message) {
  if (const std::uint32_t version = ProtoReader::read<VersionOnly>(message, 0).version;
      version > cluster_format_version) {
    return {.version = version};
  }
  const auto envelope = ProtoReader::read<Envelope>(message, 0);
  if (envelope.version == 0 || envelope.sequence == 0 || envelope.waited < 0s || envelope.part.empty() ||
      envelope.offset > envelope.size || envelope.part.size() > envelope.size - envelope.offset) {
    throw Error("it is not a part of a summary");
  }
  return envelope;
}

}  // namespace bottleneck
