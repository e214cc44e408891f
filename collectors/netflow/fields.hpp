// The values in NetFlow v9 and IPFIX records: one record at a time, or one element of many records at a time.
#pragma once

#include <array>
#include <cassert>

#include "collectors/netflow/elements.hpp"
#include "collectors/wire/reader.hpp"

namespace bottleneck {

/// Where each element lies in a record.
struct FieldPlace {
  std::uint16_t offset = 0;
  std::uint16_t size = 0;  ///< 0 if it is absent
};
using Layout = std::array<FieldPlace, element_limit>;

/// One record's fields, by element. What is absent is empty, or 0.
class Fields {
 public:
  Fields(const Layout& layout, Bytes record) : layout_(layout), record_(record) {}

  bool has(Element element) const { return place(element).size > 0; }
  Bytes bytes(Element element) const { return record_.subspan(place(element).offset, place(element).size); }
  std::uint64_t number(Element element) const { return has(element) ? to_unsigned(bytes(element)) : 0; }
  std::uint32_t word(Element element) const { return static_cast<std::uint32_t>(number(element)); }
  Address address(Element element) const { return Address::from_bytes(bytes(element)); }
  Bytes record() const { return record_; }

 private:
  FieldPlace place(Element element) const { return layout_[static_cast<std::size_t>(element)]; }

  const Layout& layout_;
  Bytes record_;
};

/// Records of one layout, end to end. Read by column, an element's place and size are looked at once for them all,
/// and an element that is absent costs nothing.
class Records {
 public:
  Records(const Layout& layout, Bytes bytes, std::size_t count, std::size_t record_size)
      : layout_(layout), bytes_(bytes), count_(count), record_size_(record_size) {}

  std::size_t size() const { return count_; }
  bool has(Element element) const { return (*this)[0].has(element); }
  Fields operator[](std::size_t index) const { return {layout_, bytes_.subspan(index * record_size_, record_size_)}; }
  Records part(std::size_t first, std::size_t count) const {
    return {layout_, bytes_.subspan(first * record_size_, count * record_size_), count, record_size_};
  }

  /// Calls `take(item, value)` for each record's value and the item of the same index, if there is such an element.
  template <class Item, class Take>
  void numbers(Element element, std::span<Item> items, const Take& take) const {
    column<1, 2, 4, 8>(element, items, [&](Item& item, Bytes value) { take(item, to_unsigned(value)); });
  }

  template <class Item, class Take>
  void addresses(Element element, std::span<Item> items, const Take& take) const {
    column<4, 16>(element, items, take);
  }

 private:
  /// Each of the `Usual` sizes gets a loop of its own, in which the size is a constant.
  template <std::size_t... Usual, class Item, class Take>
  [[gnu::flatten]] void column(Element element, std::span<Item> items, const Take& take) const {
    assert(items.size() == count_);
    const FieldPlace place = layout_[static_cast<std::size_t>(element)];
    const auto read = [&, bytes = bytes_, step = record_size_](std::size_t size) {
      std::size_t offset = place.offset;
      for (Item& item : items) {
        take(item, bytes.subspan(offset, size));
        offset += step;
      }
      return true;
    };
    if (place.size > 0 && !((place.size == Usual && read(Usual)) || ...)) {
      read(place.size);
    }
  }

  const Layout& layout_;
  Bytes bytes_;
  std::size_t count_;  ///< at least one
  std::size_t record_size_;
};

}  // namespace bottleneck
