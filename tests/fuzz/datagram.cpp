// The parsers that keep no state, each on one datagram: sFlow, NetFlow v5, and the framing of v9 and IPFIX.
#include "collectors/netflow/message.hpp"
#include "collectors/netflow/version5.hpp"
#include "collectors/sflow/sflow.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace bottleneck;
  const Datagram datagram{.payload = {data, size}};
  SflowDatagram sflow;
  parse_sflow(datagram, sflow);
  Netflow5Datagram version5;
  parse_netflow5(datagram, version5);

  Reader reader(datagram.payload);
  Message message;
  if (!read_message(reader, message)) {
    for (const FlowSet& set : message.sets) {
      for (const TemplateRecord& record : read_templates(message.header.protocol, set)) {
        Template::compile(record.definition.value_or(Definition{}));
      }
    }
  }
  return 0;
}
