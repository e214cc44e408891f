// Memory for large tables that are read at random. With small pages, most of such a read's time goes to finding the
// page.
#pragma once

#include <cstddef>
#include <memory>
#include <new>

#include <sys/mman.h>

namespace bottleneck {

inline constexpr std::size_t large_page_size = std::size_t{2} << 20U;

/// Only advice, so a refusal does not matter. It takes effect for memory that has not been touched yet.
inline void advise_large_pages(void* memory, std::size_t bytes) {
  if (std::align(large_page_size, large_page_size, memory, bytes) != nullptr) {
    madvise(memory, bytes - bytes % large_page_size, MADV_HUGEPAGE);
  }
}

/// For an empty vector that is about to be filled: faulting in small pages can take longer than the work itself.
template <class Vector>
void reserve_in_large_pages(Vector& vector, std::size_t count) {
  vector.reserve(count);
  advise_large_pages(vector.data(), count * sizeof(typename Vector::value_type));
}

template <class Value>
struct LargePages {
  using value_type = Value;

  LargePages() = default;
  template <class Other>
  explicit LargePages(const LargePages<Other>& /*other*/) {}

  Value* allocate(std::size_t count) {
    void* memory = operator new(count * sizeof(Value), alignment_for(count));
    advise_large_pages(memory, count * sizeof(Value));
    return static_cast<Value*>(memory);
  }

  void deallocate(Value* memory, std::size_t count) { operator delete(memory, alignment_for(count)); }

  friend bool operator==(LargePages /*a*/, LargePages /*b*/) { return true; }

 private:
  static std::align_val_t alignment_for(std::size_t count) {
    return std::align_val_t{count * sizeof(Value) >= large_page_size ? large_page_size : alignof(Value)};
  }
};

}  // namespace bottleneck
