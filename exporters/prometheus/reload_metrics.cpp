#include "exporters/prometheus/reload_metrics.hpp"

#include "exporters/prometheus/families.hpp"

namespace bottleneck {

void add_reload_metrics(Families& families, const ReloadOutcome& outcome) {
  families.gauge("config_last_reload_successful", "0 if the last reload failed and left the old settings in force.")
      .add(outcome.successful ? 1 : 0);
  families.gauge("config_keys_awaiting_restart", "Keys that a reload found changed and that only a restart can change.")
      .add(static_cast<double>(outcome.need_restart.size()));
}

}  // namespace bottleneck
