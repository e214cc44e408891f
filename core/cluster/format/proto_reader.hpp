// Reads what ProtoWriter writes, from a sender that is not trusted. A field that it does not know is skipped.
#pragma once

#include <cmath>
#include <limits>

#include <protozero/pbf_reader.hpp>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "core/cluster/format/proto_writer.hpp"

namespace bottleneck {

class ProtoReader {
 public:
  template <class Value>
  using Reference = Value&;

  /// Throws an Error. Two bytes can stand for a whole struct, so `most_memory` bounds what the lists may take.
  template <class Value>
  static Value read(std::string_view bytes, std::size_t most_memory) {
    Value value{};
    try {
      ProtoReader({bytes.data(), bytes.size()}, most_memory).fill(value);
    } catch (const protozero::exception&) {
      throw Error("it is not a whole Protocol Buffers message");
    }
    return value;
  }

  template <class Value>
  void operator()(std::uint32_t tag, Value& value) {
    if (is_at(tag)) {
      get(value);
    }
  }

  template <class Value>
  void operator()(std::uint32_t tag, std::optional<Value>& value) {
    if (is_at(tag)) {
      value = Value{};
      get(*value);
    }
  }

  template <class Value>
  void operator()(std::uint32_t tag, Value& value, Value last) {
    if (is_at(tag)) {
      value = static_cast<Value>(number(static_cast<std::uint64_t>(last)));
    }
  }

  void text(std::uint32_t tag, std::string& value) {
    if (is_at(tag)) {
      get(value);
      value = printable(value);
      spend(value.size());
    }
  }

  template <class Items>
  void each(std::uint32_t tag, Items& items) {
    constexpr std::size_t tree_node_bytes = 32;
    if (!is_at(tag)) {
      return;
    }
    spend(sizeof(typename Items::value_type) + tree_node_bytes);
    if constexpr (requires { items.emplace_back(); }) {
      get(items.emplace_back());
    } else if constexpr (requires { typename Items::mapped_type; }) {
      items.insert(got<std::pair<typename Items::key_type, typename Items::mapped_type>>());
    } else {
      items.insert(got<typename Items::value_type>());
    }
  }

 private:
  using Wire = protozero::pbf_wire_type;
  static constexpr std::size_t most_text_bytes = 65'536;
  static constexpr std::int64_t most_milliseconds = std::int64_t{1} << 45U;  // eleven centuries

  ProtoReader(protozero::data_view bytes, std::size_t& memory) : in_(bytes), memory_(memory) {}

  bool is_at(std::uint32_t tag) { return tag == tag_ && !std::exchange(taken_, true); }

  void expect(bool sound) const {
    if (!sound) {
      throw Error("field {} has a wrong type or value", tag_);
    }
  }

  void spend(std::size_t bytes) {
    if (bytes > memory_) {
      throw Error("it would take too much memory");
    }
    memory_ -= bytes;
  }

  std::uint64_t number(std::uint64_t most) {
    expect(in_.wire_type() == Wire::varint);
    const std::uint64_t value = in_.get_uint64();
    expect(value <= most);
    return value;
  }

  protozero::data_view view() {
    expect(in_.wire_type() == Wire::length_delimited);
    return in_.get_view();
  }

  void get(std::string_view& value) {
    const auto bytes = view();
    value = {bytes.data(), bytes.size()};
  }

  void get(std::string& value) {
    value = got<std::string_view>();
    expect(value.size() <= most_text_bytes);
    spend(value.size());
  }

  void get(double& value) {
    expect(in_.wire_type() == Wire::fixed64);
    value = in_.get_double();
    expect(std::abs(value) <= 1e30);
  }

  /// Every rate in a message is a capacity.
  void get(BitsPerSecond& value) {
    value = BitsPerSecond{got<double>()};
    expect(value.value() >= 1e-3 && value <= highest_rate);
  }

  void get(Duration& value) {
    const std::int64_t count = protozero::decode_zigzag64(number(2 * most_milliseconds));
    value = std::chrono::milliseconds(count);
  }

  void get(Time& value) { value = Time(got<Duration>()); }

  void get(Address& value) {
    const auto bytes = view();
    expect(bytes.size() == 4 || bytes.size() == 16);
    value = Address::from_bytes({reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size()});
  }

  void get(Column& value) {
    const auto bytes = view();
    spend(bytes.size() * sizeof(std::uint32_t));
    const char* const end = bytes.data() + bytes.size();
    for (const char* at = bytes.data(); at != end;) {
      const std::uint64_t item = protozero::decode_varint(&at, end);
      expect(item <= std::numeric_limits<std::uint32_t>::max());
      value.push_back(static_cast<std::uint32_t>(item));
    }
  }

  template <std::size_t Size>
  void get(std::bitset<Size>& value) {
    value = got<std::uint64_t>();
  }

  template <class Value>
  void get(Value& value) {
    if constexpr (std::is_enum_v<Value>) {
      value = static_cast<Value>(got<std::underlying_type_t<Value>>());
    } else if constexpr (ProtoNumber<Value>) {
      value = static_cast<Value>(number(std::numeric_limits<Value>::max()));
    } else {
      ProtoReader(view(), memory_).fill(value);
    }
  }

  template <class Value>
  Value got() {
    Value value{};
    get(value);
    return value;
  }

  template <class Value>
  void fill(Value& value) {
    if constexpr (std::is_same_v<Value, Sampling>) {
      value = {0, RateSource{}};  // a field that is left out is zero, whatever the struct's default
    }
    while (in_.next()) {
      tag_ = in_.tag();
      taken_ = false;
      if constexpr (requires { value.second; }) {
        (*this)(1, value.first);
        (*this)(2, value.second);
      } else {
        describe(*this, value);
      }
      if (!taken_) {
        in_.skip();
      }
    }
  }

  protozero::pbf_reader in_;
  std::size_t& memory_;
  std::uint32_t tag_ = 0;
  bool taken_ = false;
};

}  // namespace bottleneck
