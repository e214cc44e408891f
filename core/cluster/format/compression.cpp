#include "core/cluster/format/compression.hpp"

#include <algorithm>
#include <bit>
#include <memory>

#include <zstd.h>

#include "core/base/error.hpp"

namespace bottleneck {
namespace {

void expect_zstd(std::size_t result) {
  if (ZSTD_isError(result) != 0) {
    throw Error("Zstandard: {}", ZSTD_getErrorName(result));
  }
}

}  // namespace

std::string compress_after(std::string_view previous, std::string_view bytes) {
  // The usual search loses sight of a dictionary that is much longer than this.
  constexpr std::size_t long_distance = std::size_t{1} << 19U;
  const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> context(ZSTD_createCCtx(), ZSTD_freeCCtx);
  if (!context) {
    throw std::bad_alloc();
  }
  const auto set = [&](ZSTD_cParameter name, int value) {
    expect_zstd(ZSTD_CCtx_setParameter(context.get(), name, value));
  };
  set(ZSTD_c_compressionLevel, 6);
  set(ZSTD_c_checksumFlag, 1);
  set(ZSTD_c_windowLog, std::clamp(static_cast<int>(std::bit_width(previous.size() + bytes.size())), 10, 30));
  if (previous.size() > long_distance) {
    set(ZSTD_c_enableLongDistanceMatching, 1);
  }
  expect_zstd(ZSTD_CCtx_refPrefix(context.get(), previous.data(), previous.size()));
  std::string frame(ZSTD_compressBound(bytes.size()), '\0');
  const std::size_t size = ZSTD_compress2(context.get(), frame.data(), frame.size(), bytes.data(), bytes.size());
  expect_zstd(size);
  return frame.substr(0, size);
}

std::optional<std::string> expand_after(std::string_view previous, std::string_view frame, std::size_t most_bytes) {
  const auto size = ZSTD_getFrameContentSize(frame.data(), frame.size());
  if (size == ZSTD_CONTENTSIZE_ERROR || size == ZSTD_CONTENTSIZE_UNKNOWN) {
    throw Error("it is no Zstandard frame that states its size");
  }
  if (size > most_bytes) {
    return std::nullopt;
  }
  const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context(ZSTD_createDCtx(), ZSTD_freeDCtx);
  if (!context) {
    throw std::bad_alloc();
  }
  expect_zstd(ZSTD_DCtx_refPrefix(context.get(), previous.data(), previous.size()));
  std::string bytes(size, '\0');
  expect_zstd(ZSTD_decompressDCtx(context.get(), bytes.data(), bytes.size(), frame.data(), frame.size()));
  return bytes;
}

}  // namespace bottleneck
