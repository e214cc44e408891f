// What a decoder needs, after a restart, to read an exporter's next datagram.
#pragma once

#include <memory>
#include <vector>

#include "collectors/netflow/sampler_table.hpp"
#include "collectors/netflow/template_store.hpp"

namespace bottleneck {

/// A stream through a relay, and the device that its options named.
struct RelayedStream {
  std::uint32_t domain = 0;
  std::uint16_t port = 0;
  Protocol protocol = Protocol::ipfix;
  Address device;
};

struct ExporterMemory {
  Address address;
  Time last_heard;
  bool established = false;
  std::vector<std::pair<TemplateKey, TemplateVariant>> templates;
  std::vector<std::pair<SamplerKey, Sampler>> samplers;
  std::vector<RelayedStream> relayed;
};

}  // namespace bottleneck
