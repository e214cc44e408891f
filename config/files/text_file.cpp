#include "config/files/text_file.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include <sys/stat.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace bottleneck {
namespace {

using namespace std::string_view_literals;

std::string from_utf16(std::string_view bytes, bool big_endian, std::string_view title) {
  const auto unit = [&](std::size_t at) -> char32_t {
    return static_cast<unsigned char>(bytes[at + (big_endian ? 0 : 1)]) * 256U +
           static_cast<unsigned char>(bytes[at + (big_endian ? 1 : 0)]);
  };
  if (bytes.size() % 2 != 0) {
    throw Error("{} looks like UTF-16 but ends in half a character; save it again as UTF-8", title);
  }
  std::string text;
  for (std::size_t at = 0; at < bytes.size(); at += 2) {
    char32_t point = unit(at);
    if (point >> 10U == 0x36 && at + 2 < bytes.size() && unit(at + 2) >> 10U == 0x37) {
      at += 2;
      point = 0x10000 + ((point & 0x3ffU) << 10U | (unit(at) & 0x3ffU));
    }
    append_utf8(text, point);  // a lone surrogate is caught as invalid UTF-8
  }
  return text;
}

void unify_line_ends(std::string& text) {
  if (text.find('\r') == std::string::npos) {
    return;
  }
  std::size_t kept = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] != '\r' || text[at + 1] != '\n') {
      text[kept++] = text[at] == '\r' ? '\n' : text[at];
    }
  }
  text.resize(kept);
}

void require_utf8(std::string_view text, std::string_view title) {
  for (std::size_t at = 0; at < text.size();) {
    const auto byte = static_cast<unsigned char>(text[at]);
    const auto point = byte < 0x80 ? CodePoint{byte, 1} : first_code_point(text.substr(at));
    if (byte == 0) {
      throw Error("{}:{}: this is not a text file: it has a zero byte", title, line_at(text, at));
    }
    if (!point) {
      throw Error("{}:{}: byte 0x{:02x} is not UTF-8, and a legacy code page cannot be guessed; save the file as UTF-8",
                  title, line_at(text, at), byte);
    }
    at += point->size;
  }
}

}  // namespace

std::string file_title(const std::string& path) {
  return path == "-" ? "standard input" : printable(path);
}

std::string read_file(const std::string& path, std::size_t most_bytes) {
  const auto unreadable = [&] {
    return Error("cannot read {}: {}", file_title(path), std::generic_category().message(errno));
  };
  const auto check_size = [&](std::size_t size) {
    if (size > most_bytes) {
      throw Error("{} is larger than the limit of {} KiB for this kind of file", file_title(path), most_bytes >> 10U);
    }
  };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> owned(path == "-" ? nullptr : std::fopen(path.c_str(), "rbe"),
                                                              &std::fclose);
  std::FILE* const file = path == "-" ? stdin : owned.get();
  struct stat status {};
  if (file == nullptr || fstat(fileno(file), &status) != 0) {
    throw unreadable();
  }
  check_size(static_cast<std::size_t>(status.st_size));

  std::string bytes;
  bytes.reserve(static_cast<std::size_t>(status.st_size));
  std::array<char, 65536> block{};
  while (const std::size_t size = std::fread(block.data(), 1, block.size(), file)) {
    check_size(bytes.size() + size);
    bytes.append(block.data(), size);
  }
  if (std::ferror(file) != 0) {
    throw unreadable();
  }
  return bytes;
}

std::string decode_text(std::string bytes, std::string_view title) {
  if (bytes.starts_with("\xff\xfe\0\0"sv) || bytes.starts_with("\0\0\xfe\xff"sv)) {
    throw Error("{} is UTF-32; save it as UTF-8", title);
  }
  // Without a mark, UTF-16 shows in its first character, which is ASCII in every format read here.
  const bool unmarked = bytes.size() >= 2 && (bytes[0] == '\0') != (bytes[1] == '\0');
  if (bytes.starts_with("\xff\xfe") || bytes.starts_with("\xfe\xff") || unmarked) {
    bytes = from_utf16(bytes, bytes[0] == '\xfe' || bytes[0] == '\0', title);
  }
  constexpr std::string_view byte_order_mark = "\xef\xbb\xbf";
  if (bytes.starts_with(byte_order_mark)) {
    bytes.erase(0, byte_order_mark.size());
  }
  unify_line_ends(bytes);
  require_utf8(bytes, title);
  return bytes;
}

std::string read_text_file(const std::string& path, std::size_t most_bytes) {
  return decode_text(read_file(path, most_bytes), file_title(path));
}

std::size_t line_at(std::string_view text, std::size_t offset) {
  return 1 + static_cast<std::size_t>(std::ranges::count(text.substr(0, offset), '\n'));
}

}  // namespace bottleneck
