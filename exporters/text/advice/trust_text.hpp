// How far to trust an answer, for people.
#pragma once

#include <string>
#include <vector>

#include "core/advice/trust.hpp"

namespace bottleneck {

/// One sentence.
std::string doubt_text(const NamedNetwork& named, const Doubt& doubt);

/// The lines that end an answer about a live network.
std::vector<std::string> trust_lines(const NamedNetwork& named, const Provenance& about, const Assessment& assessment);

}  // namespace bottleneck
