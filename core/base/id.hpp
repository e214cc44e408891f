// Typed indexes, and the containers that only the matching index can subscript.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "core/base/large_pages.hpp"

namespace bottleneck {

/// A position in a dense table. The default value names nothing.
template <class Tag>
class Id {
 public:
  constexpr Id() = default;
  constexpr explicit Id(std::size_t index) : index_(static_cast<std::uint32_t>(index)) {}

  constexpr std::uint32_t index() const { return index_; }
  constexpr explicit operator bool() const { return index_ != none; }
  friend constexpr auto operator<=>(Id, Id) = default;
  friend std::size_t hash_value(Id id) { return id.index_; }

 private:
  static constexpr std::uint32_t none = std::numeric_limits<std::uint32_t>::max();
  std::uint32_t index_ = none;
};

/// The first `count` ids, for range-based loops.
template <class Key>
class IdRange {
 public:
  struct Iterator {
    std::size_t index;
    Key operator*() const { return Key{index}; }
    void operator++() { ++index; }
    bool operator==(const Iterator&) const = default;
  };

  explicit IdRange(std::size_t count) : count_(count) {}
  Iterator begin() const { return {0}; }
  Iterator end() const { return {count_}; }

 private:
  std::size_t count_;
};

template <class Key, class Value>
class IdVector : public std::vector<Value> {
  using Base = std::vector<Value>;

 public:
  using Base::Base;

  decltype(auto) operator[](Key key) { return Base::operator[](key.index()); }
  decltype(auto) operator[](Key key) const { return Base::operator[](key.index()); }
  IdRange<Key> ids() const { return IdRange<Key>(this->size()); }

  Key add(Value value) {
    this->push_back(std::move(value));
    return Key{this->size() - 1};
  }
};

/// One list per key, all in one allocation.
template <class Key, class Item>
class IdLists {
 public:
  /// Sorts into `key_count` lists what `produce(emit)` passes to `emit(key, item)`. It is called twice.
  template <class Produce>
  static IdLists grouped(std::size_t key_count, const Produce& produce) {
    IdLists lists;
    auto& starts = lists.starts_;
    starts.assign(key_count + 2, 0);
    produce([&](Key key, const Item&) { ++starts[key.index() + 2]; });
    for (std::size_t i = 1; i < starts.size(); ++i) {
      starts[i] += starts[i - 1];
    }
    lists.items_.resize(starts.back());
    produce([&](Key key, const Item& item) {
      Item* const place = &lists.items_[starts[key.index() + 1]++];
      *place = item;
      __builtin_prefetch(place + 1, 1);  // the processor cannot follow thousands of lists by itself
    });
    starts.pop_back();
    return lists;
  }

  std::span<const Item> operator[](Key key) const {
    return {items_.data() + starts_[key.index()], items_.data() + starts_[key.index() + 1]};
  }
  std::size_t size() const { return starts_.size() - 1; }
  std::size_t item_count() const { return items_.size(); }
  /// Every list, end to end.
  std::span<const Item> items() const { return items_; }
  std::span<Item> items() { return items_; }

  Key add(std::span<const Item> list) {
    items_.insert(items_.end(), list.begin(), list.end());
    starts_.push_back(static_cast<std::uint32_t>(items_.size()));
    return Key{size() - 1};
  }

  void reserve(std::size_t lists, std::size_t items) {
    starts_.reserve(lists + 1);
    items_.reserve(items);
  }

  /// Calls `visit(key)` for keys in no useful order, fetching their lists from memory ahead of need, and their
  /// entries in the `tables` too.
  template <class Keys, class Visit, class... Values>
  void visit_scattered(const Keys& keys, const Visit& visit, const IdVector<Key, Values>&... tables) const {
    constexpr std::size_t ahead = 24;
    const std::size_t count = keys.size();
    for (std::size_t i = 0; i < std::min(count, 2 * ahead); ++i) {
      __builtin_prefetch(&starts_[keys[i].index()]);
    }
    for (std::size_t i = 0; i < std::min(count, ahead); ++i) {
      prefetch(keys[i]);
      (__builtin_prefetch(&tables[keys[i]]), ...);
    }
    for (std::size_t i = 0; i < count; ++i) {
      if (i + 2 * ahead < count) {
        __builtin_prefetch(&starts_[keys[i + 2 * ahead].index()]);
      }
      if (i + ahead < count) {
        prefetch(keys[i + ahead]);
        (__builtin_prefetch(&tables[keys[i + ahead]]), ...);
      }
      visit(keys[i]);
    }
  }

 private:
  /// Both ends, as even a short list often lies across two lines of the cache. Unless it is inlined early, g++ takes
  /// this for a function that does nothing, and drops it.
  [[gnu::always_inline]] void prefetch(Key key) const {
    __builtin_prefetch(items_.data() + starts_[key.index()]);
    __builtin_prefetch(items_.data() + starts_[key.index() + 1]);
  }

  std::vector<std::uint32_t, LargePages<std::uint32_t>> starts_{0};
  std::vector<Item, LargePages<Item>> items_;
};

}  // namespace bottleneck
