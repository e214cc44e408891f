// One gradient as JSON.
#pragma once

#include <string>

#include "core/report/named_network.hpp"
#include "core/theory/gradient.hpp"

namespace bottleneck {

/// Zeros are left out.
std::string gradient_json(const NamedNetwork& named, const Gradient& gradient);

}  // namespace bottleneck
