// Entries with stable ids, which grow without copying and reuse freed room.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "core/base/id.hpp"

namespace bottleneck {

template <class Key, class Value>
class Pool {
 public:
  Value& operator[](Key key) { return (*chunks_[key.index() / chunk_size])[key.index() % chunk_size]; }
  const Value& operator[](Key key) const { return (*chunks_[key.index() / chunk_size])[key.index() % chunk_size]; }

  Key add(const Value& value) {
    Key key{end_};
    if (!free_.empty()) {
      key = free_.back();
      free_.pop_back();
    } else if (end_++ % chunk_size == 0) {
      chunks_.push_back(std::make_unique<std::array<Value, chunk_size>>());
    }
    (*this)[key] = value;
    return key;
  }

  /// The entry keeps its value until it is used again.
  void remove(Key key) { free_.push_back(key); }

  std::size_t size() const { return end_ - free_.size(); }
  /// Removed entries included.
  IdRange<Key> ids() const { return IdRange<Key>(end_); }

 private:
  static constexpr std::size_t chunk_size = 4096;

  std::vector<std::unique_ptr<std::array<Value, chunk_size>>> chunks_;
  std::vector<Key> free_;
  std::size_t end_ = 0;
};

}  // namespace bottleneck
