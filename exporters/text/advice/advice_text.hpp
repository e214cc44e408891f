// Advice for people.
#pragma once

#include <string>

#include "core/advice/route.hpp"
#include "core/advice/shape.hpp"
#include "core/advice/size.hpp"
#include "core/advice/transfer.hpp"
#include "core/advice/upgrades.hpp"
#include "core/advice/whatif.hpp"

namespace bottleneck {

std::string whatif_text(const WhatIf& result);

/// `objective` is what the upgrades are for, such as "the slowest flows"; empty for total throughput.
std::string upgrades_text(const NamedNetwork& named, const UpgradeAdvice& advice, std::string_view objective);

std::string route_text(const NamedNetwork& named, const RouteAdvice& advice);

/// `structure` is the one before shaping, and `target` what the user called the target.
std::string shape_text(const NamedNetwork& named, const Structure& structure, const ShapePlan& plan,
                       std::string_view target, const std::optional<Transfer>& transfer);

std::string size_text(const NamedNetwork& named, std::span<const LinkId> links, const SizeAdvice& advice);

std::string groups_text(const NamedNetwork& named, const IdVector<GroupId, GroupStanding>& standings);

}  // namespace bottleneck
