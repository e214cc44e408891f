#include "core/health/status.hpp"

namespace bottleneck {
namespace {

constexpr std::array<std::pair<std::string_view, std::string_view>, 8> rate_source_words{{
    {"configured", "the configuration"},
    {"record", "the records"},
    {"sampler", "options for the sampler"},
    {"interface", "options for the interface"},
    {"domain", "options for the domain"},
    {"other_domain", "the exporter's only rate"},
    {"default", "the configured default"},
    {"assumed", "not stated"},
}};

}  // namespace

std::vector<std::string> ExporterStatus::protocol_list() const {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < protocol_names.size(); ++i) {
    if (protocols[i]) {
      names.emplace_back(protocol_names[i]);
    }
  }
  return names;
}

std::string_view name_of(RateSource source) {
  return rate_source_words.at(static_cast<std::size_t>(source)).first;
}

std::string_view describe(RateSource source) {
  return rate_source_words.at(static_cast<std::size_t>(source)).second;
}

}  // namespace bottleneck
