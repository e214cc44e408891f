// How the process gets its memory.
#pragma once

#include <malloc.h>

namespace bottleneck {

/// Each report needs about as much memory as the last has freed. Handed back to the kernel in between, all of it
/// would be faulted in again. Call this before any thread starts.
inline void keep_freed_memory() {
  constexpr int largest_threshold = 32 << 20;
  mallopt(M_MMAP_THRESHOLD, largest_threshold);  // NOLINT(concurrency-mt-unsafe)
  mallopt(M_TOP_PAD, 2 * largest_threshold);     // NOLINT(concurrency-mt-unsafe)
}

}  // namespace bottleneck
