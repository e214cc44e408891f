// How the process gets its memory.
#pragma once

#include <malloc.h>

namespace bottleneck {

/// Each report needs about as much memory as the last has freed. Handed back to the kernel in between, all of it
/// would be faulted in again. Call this before any thread starts.
inline void keep_freed_memory() {
  // This covers a report of 100,000 flows. Larger blocks go back at once, or they would set the process's size.
  mallopt(M_MMAP_THRESHOLD, 12 << 20);  // NOLINT(concurrency-mt-unsafe)
  mallopt(M_TRIM_THRESHOLD, 48 << 20);  // NOLINT(concurrency-mt-unsafe)
}

/// Reading a large configuration leaves about as much freed memory as the daemon then needs for it.
inline void return_freed_memory() {
  malloc_trim(0);
}

}  // namespace bottleneck
