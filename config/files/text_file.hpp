// Reads a text file however an editor saved it, and yields UTF-8 with plain line ends.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace bottleneck {

/// What messages call the file at `path`; "-" is standard input.
std::string file_title(const std::string& path);

/// The bytes of a file. Throws an Error if it cannot be read or has more than `most_bytes`.
std::string read_file(const std::string& path, std::size_t most_bytes);

/// Undoes a byte-order mark, UTF-16, and CRLF or CR. Throws an Error for an encoding that would have to be guessed.
std::string decode_text(std::string bytes, std::string_view title);

std::string read_text_file(const std::string& path, std::size_t most_bytes);

/// Counted from 1.
std::size_t line_at(std::string_view text, std::size_t offset);

}  // namespace bottleneck
