// The `about` of an answer: which live report it comes from, and how far to trust it.
#pragma once

#include "core/advice/trust.hpp"
#include "exporters/json/writer.hpp"

namespace bottleneck {

void write_about(JsonWriter& json, const NamedNetwork& named, const Provenance& about, const Assessment& assessment);

}  // namespace bottleneck
