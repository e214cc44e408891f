#include "exporters/prometheus/families.hpp"

#include <cmath>
#include <utility>

#include <prometheus/metric_family.h>
#include <prometheus/text_serializer.h>

namespace bottleneck {

struct Families::State {
  std::size_t add(std::string_view name, std::string_view help, prometheus::MetricType type) {
    families.push_back({"bottleneck_" + std::string(name), std::string(help), type});
    return families.size() - 1;
  }

  std::vector<prometheus::MetricFamily> families;
};

Families::Families() : state_(std::make_unique<State>()) {}

Families::~Families() = default;

Families::Family Families::gauge(std::string_view name, std::string_view help) {
  return {*this, state_->add(name, help, prometheus::MetricType::Gauge)};
}

Families::Family Families::counter(std::string_view name, std::string_view help) {
  return {*this, state_->add(name, help, prometheus::MetricType::Counter)};
}

void Families::Family::add(double value, MetricLabels labels) const {
  if (std::isnan(value)) {
    return;
  }
  prometheus::ClientMetric& metric = owner_->state_->families[index_].metric.emplace_back();
  metric.gauge.value = metric.counter.value = value;
  metric.label.reserve(labels.size());
  for (const auto& [name, text] : labels) {
    metric.label.push_back({std::string(name), std::string(text)});
  }
}

std::string Families::take() {
  std::erase_if(state_->families, [](const prometheus::MetricFamily& family) { return family.metric.empty(); });
  return prometheus::TextSerializer().Serialize(std::exchange(state_->families, {}));
}

}  // namespace bottleneck
