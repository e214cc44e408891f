// The state file. What is accepted must restore, and read back after it is saved.
#include "daemon/state/state.hpp"

#include "daemon/live/intake.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace bottleneck;
  SavedState state;
  try {
    state = parse_state(as_text({data, size}));
  } catch (const Error&) {
    return 0;
  }
  static const Settings settings;
  Intake intake(settings);
  for (const ExporterMemory& exporter : state.exporters) {
    intake.decoder().restore(exporter);
  }
  state.exporters = intake.decoder().memory();
  parse_state(state_json(state));
  return 0;
}
