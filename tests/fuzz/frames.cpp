// Captured frames of each link type, and the reassembly of fragments. The input is steps, as in pipeline.cpp.
#include "collectors/capture/frames.hpp"

#include <cassert>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace bottleneck;
  Reader steps({data, size});
  FrameReader frames(static_cast<Framing>(Reader(steps).u8() % 5));
  for (Time now; !steps.empty();) {
    steps.skip(1);
    now += std::chrono::milliseconds(100) * steps.u8();
    if (const auto datagram = frames.read(now, steps.bytes(steps.u16()))) {
      const std::vector<std::uint8_t> copy(datagram->payload.begin(), datagram->payload.end());
      assert(copy.size() <= 65535);
    }
  }
  return 0;
}
