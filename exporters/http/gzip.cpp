#include "exporters/http/gzip.hpp"

#include <algorithm>
#include <array>
#include <memory>

#include <zlib.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace bottleneck {
namespace {

/// zlib's way to ask for the largest window, with gzip's header.
constexpr int gzip_window_bits = MAX_WBITS + 16;

/// Passes `input` through `step`, which is told when it has the last of it. Returns the status that ended this.
template <class Step>
int pump(z_stream& stream, std::string_view input, std::string& output, std::size_t most_bytes, const Step& step) {
  std::array<char, 65536> chunk{};
  int status = Z_OK;
  while (status == Z_OK && output.size() <= most_bytes) {
    if (stream.avail_in == 0) {
      stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(input.data()));
      stream.avail_in = static_cast<uInt>(std::min(input.size(), chunk.size()));
      input.remove_prefix(stream.avail_in);
    }
    stream.next_out = reinterpret_cast<Bytef*>(chunk.data());
    stream.avail_out = chunk.size();
    status = step(input.empty());
    output.append(chunk.data(), chunk.size() - stream.avail_out);
  }
  return status;
}

}  // namespace

bool accepts_gzip(std::string_view header) {
  std::string codings = ',' + lower_case(header) + ',';
  std::erase_if(codings, [](char c) { return c == ' ' || c == '\t'; });
  constexpr std::string_view weighted = ",gzip;q=";
  const std::size_t at = codings.find(weighted);
  return at == std::string::npos ? codings.find(",gzip,") != std::string::npos
                                 : codings[codings.find_first_not_of("0.", at + weighted.size())] != ',';
}

std::string gzip(std::string_view text) {
  z_stream stream{};
  if (deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, gzip_window_bits, 8, Z_DEFAULT_STRATEGY) != Z_OK) {
    throw std::bad_alloc();
  }
  const std::unique_ptr<z_stream, decltype(&deflateEnd)> ending(&stream, deflateEnd);
  std::string packed;
  pump(stream, text, packed, packed.max_size(),
       [&](bool last) { return deflate(&stream, last ? Z_FINISH : Z_NO_FLUSH); });
  return packed;
}

std::optional<std::string> gunzip(std::string_view packed, std::size_t most_bytes) {
  z_stream stream{};
  if (inflateInit2(&stream, gzip_window_bits) != Z_OK) {
    throw std::bad_alloc();
  }
  const std::unique_ptr<z_stream, decltype(&inflateEnd)> ending(&stream, inflateEnd);
  std::string text;
  const int status =
      pump(stream, packed, text, most_bytes, [&](bool /*last*/) { return inflate(&stream, Z_NO_FLUSH); });
  if (text.size() > most_bytes) {
    return std::nullopt;
  }
  if (status != Z_STREAM_END) {
    throw Error("the compressed answer is damaged");
  }
  return text;
}

}  // namespace bottleneck
