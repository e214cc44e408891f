// Memory for large tables that are read at random. With small pages, most of such a read's time goes to finding the
// page.
#pragma once

#include <cstddef>
#include <new>

#include <sys/mman.h>

namespace bottleneck {

inline constexpr std::size_t large_page_size = std::size_t{2} << 20U;

template <class Value>
struct LargePages {
  using value_type = Value;

  LargePages() = default;
  template <class Other>
  explicit LargePages(const LargePages<Other>& /*other*/) {}

  Value* allocate(std::size_t count) {
    void* memory = operator new(count * sizeof(Value), alignment_for(count));
    if (count * sizeof(Value) >= large_page_size) {
      madvise(memory, count * sizeof(Value), MADV_HUGEPAGE);  // only advice, so a refusal does not matter
    }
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
