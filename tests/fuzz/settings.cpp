// The configuration, in any encoding.
#include "config/settings.hpp"

#include "collectors/wire/reader.hpp"
#include "config/files/text_file.hpp"
#include "core/base/error.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace bottleneck;
  try {
    parse_settings(decode_text(std::string(as_text({data, size})), "it"), "it");
  } catch (const Error&) {
    // A refusal with a sentence is a right answer.
  }
  return 0;
}
