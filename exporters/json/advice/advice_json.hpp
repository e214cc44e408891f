// Advice as JSON, into an object that the caller has begun.
#pragma once

#include "core/advice/graph.hpp"
#include "core/advice/route.hpp"
#include "core/advice/shape.hpp"
#include "core/advice/size.hpp"
#include "core/advice/transfer.hpp"
#include "core/advice/upgrades.hpp"
#include "core/advice/whatif.hpp"
#include "exporters/json/writer.hpp"

namespace bottleneck {

/// The report after the changes, and what they did.
void write_whatif(JsonWriter& json, const WhatIf& result);
void write_upgrades(JsonWriter& json, const NamedNetwork& named, const UpgradeAdvice& advice);
void write_route(JsonWriter& json, const NamedNetwork& named, const RouteAdvice& advice);
void write_shape(JsonWriter& json, const NamedNetwork& named, const ShapePlan& plan,
                 const std::optional<Transfer>& transfer);
void write_size(JsonWriter& json, const NamedNetwork& named, std::span<const LinkId> links, const SizeAdvice& advice);
void write_graph(JsonWriter& json, const NamedNetwork& named, const Structure& structure, const DrawnGraph& graph);

}  // namespace bottleneck
