// A priority queue of ids that yields the lowest key first.
#pragma once

#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

namespace bottleneck {

template <class Item>
class MinHeap {
 public:
  bool empty() const { return entries_.empty(); }
  double top_key() const { return entries_.front().first; }
  Item top() const { return entries_.front().second; }

  void push(double key, Item item) {
    entries_.emplace_back(key, item);
    std::ranges::push_heap(entries_, std::greater{});
  }

  Item pop() {
    std::ranges::pop_heap(entries_, std::greater{});
    const Item item = entries_.back().second;
    entries_.pop_back();
    return item;
  }

 private:
  std::vector<std::pair<double, Item>> entries_;
};

}  // namespace bottleneck
