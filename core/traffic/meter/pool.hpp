// Entries with stable ids, which grow without large copies and reuse freed room. Adding one may move the others.
#pragma once

#include <vector>

#include "core/base/id.hpp"
#include "core/base/large_pages.hpp"

namespace bottleneck {

template <class Key, class Value>
class Pool {
 public:
  Value& operator[](Key key) { return chunks_[key.index() / chunk_size][key.index() % chunk_size]; }
  const Value& operator[](Key key) const { return chunks_[key.index() / chunk_size][key.index() % chunk_size]; }

  Key add(const Value& value) {
    if (!free_.empty()) {
      const Key key = free_.back();
      free_.pop_back();
      (*this)[key] = value;
      return key;
    }
    if (end_ % chunk_size == 0) {
      // The first chunk grows with its use, so that a small network takes little memory.
      chunks_.emplace_back().reserve(end_ == 0 ? 0 : chunk_size);
    }
    chunks_.back().push_back(value);
    return Key{end_++};
  }

  /// The entry keeps its value until it is used again.
  void remove(Key key) { free_.push_back(key); }

  std::size_t size() const { return end_ - free_.size(); }
  /// Removed entries included.
  IdRange<Key> ids() const { return IdRange<Key>(end_); }

 private:
  static constexpr std::size_t chunk_size = std::size_t{1} << 17U;

  std::vector<std::vector<Value, LargePages<Value>>> chunks_;
  std::vector<Key> free_;
  std::size_t end_ = 0;
};

}  // namespace bottleneck
