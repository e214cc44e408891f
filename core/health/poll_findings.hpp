// Adds the polling of devices to the status, and what went wrong in it to their problems.
#pragma once

#include "core/health/status.hpp"
#include "core/inventory/poll_book.hpp"

namespace bottleneck {

void add_poll_findings(Status& status, const PollBook& polls);

}  // namespace bottleneck
