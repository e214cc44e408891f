// Writes a struct as a Protocol Buffers message. `describe(io, value)` names its fields, for writer and reader alike.
#pragma once

#include <bitset>
#include <optional>
#include <string>

#include <protozero/pbf_writer.hpp>

#include "core/cluster/format/traffic_rows.hpp"

namespace bottleneck {

/// The type in which `describe` takes its value: constant for the writer.
template <class Io, class Value>
using Described = typename Io::template Reference<Value>;

template <class Value>
concept ProtoNumber = std::is_unsigned_v<Value> || std::is_enum_v<Value>;

class ProtoWriter {
 public:
  template <class Value>
  using Reference = const Value&;

  explicit ProtoWriter(std::string& bytes) : out_(bytes), bytes_(&bytes) {}

  template <class Value>
  void operator()(std::uint32_t tag, const Value& value) {
    if constexpr (ProtoNumber<Value> || std::is_same_v<Value, std::string> || std::is_same_v<Value, double>) {
      if (value == Value{}) {
        return;
      }
    }
    put(tag, value);
  }

  template <class Value>
  void operator()(std::uint32_t tag, const std::optional<Value>& value) {
    if (value) {
      put(tag, *value);
    }
  }

  /// An enumeration whose values end with `last`.
  template <class Value>
  void operator()(std::uint32_t tag, Value value, Value /*last*/) {
    (*this)(tag, value);
  }

  /// Text for people, as against bytes from a device.
  void text(std::uint32_t tag, const std::string& value) { (*this)(tag, value); }

  template <class Items>
  void each(std::uint32_t tag, const Items& items) {
    for (const auto& item : items) {
      put(tag, item);
    }
  }

 private:
  ProtoWriter(ProtoWriter& parent, std::uint32_t tag) : out_(parent.out_, tag), bytes_(parent.bytes_) {}

  void put(std::uint32_t tag, const std::string& value) { out_.add_bytes(tag, value); }
  void put(std::uint32_t tag, std::string_view value) { out_.add_bytes(tag, value.data(), value.size()); }
  void put(std::uint32_t tag, double value) { out_.add_double(tag, value); }
  void put(std::uint32_t tag, BitsPerSecond value) { put(tag, value.value()); }
  void put(std::uint32_t tag, Time value) { put(tag, value.time_since_epoch()); }
  void put(std::uint32_t tag, const Column& value) { out_.add_packed_uint32(tag, value.begin(), value.end()); }

  void put(std::uint32_t tag, Duration value) {
    out_.add_sint64(tag, std::chrono::round<std::chrono::milliseconds>(value).count());
  }

  void put(std::uint32_t tag, const Address& value) {
    out_.add_bytes(tag, reinterpret_cast<const char*>(value.bytes().data()), value.bytes().size());
  }

  template <std::size_t Size>
  void put(std::uint32_t tag, const std::bitset<Size>& value) {
    out_.add_uint64(tag, value.to_ullong());
  }

  template <class Value>
  void put(std::uint32_t tag, const Value& value) {
    if constexpr (ProtoNumber<Value>) {
      out_.add_uint64(tag, static_cast<std::uint64_t>(value));
    } else if (!put_message(tag, value)) {
      out_.add_bytes(tag, "", 0);  // protozero leaves out an empty message, but here its presence counts
    }
  }

  /// Whether it has any field.
  template <class Value>
  bool put_message(std::uint32_t tag, const Value& value) {
    ProtoWriter inner(*this, tag);
    const std::size_t before = bytes_->size();
    if constexpr (requires { value.second; }) {
      inner(1, value.first);
      inner(2, value.second);
    } else {
      describe(inner, value);
    }
    return bytes_->size() > before;
  }

  protozero::pbf_writer out_;
  const std::string* bytes_;
};

}  // namespace bottleneck
