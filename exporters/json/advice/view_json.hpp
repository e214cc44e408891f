// A view of a report as JSON, for the page. Every list in it is bounded, and comes with its full length.
#pragma once

#include "core/advice/view.hpp"
#include "exporters/json/writer.hpp"

namespace bottleneck {

/// The fields of an object that the caller has begun.
void write_view(JsonWriter& json, const Report& report, const View& view);

}  // namespace bottleneck
