// The network file. What is accepted must solve.
#include "collectors/wire/reader.hpp"
#include "config/files/text_file.hpp"
#include "config/network_file.hpp"
#include "core/base/error.hpp"
#include "exporters/json/report_json.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace bottleneck;
  NamedNetwork network;
  try {
    network = parse_network(decode_text(std::string(as_text({data, size})), "it"), "it");
  } catch (const Error&) {
    return 0;
  }
  parse_network(report_json(make_report(std::move(network), [] { return Time{}; })), "its report");
  return 0;
}
