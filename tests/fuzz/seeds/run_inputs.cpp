// Stands in for libFuzzer: runs a target once on each file in the folders that are named.
#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <span>
#include <vector>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);

int main(int argc, char** argv) {
  int count = 0;
  for (const char* folder : std::span(argv + 1, argv + argc)) {
    std::error_code no_such_folder;
    for (const auto& entry : std::filesystem::directory_iterator(folder, no_such_folder)) {
      std::ifstream file(entry.path(), std::ios::binary);
      const std::vector<std::uint8_t> input(std::istreambuf_iterator<char>(file), {});
      std::puts(entry.path().c_str());
      LLVMFuzzerTestOneInput(input.data(), input.size());
      ++count;
    }
  }
  return count > 0 ? 0 : 1;
}
