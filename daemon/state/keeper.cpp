#include "daemon/state/keeper.hpp"

#include <spdlog/spdlog.h>

#include "core/base/text.hpp"
#include "daemon/system/clock.hpp"

namespace bottleneck {
namespace {

/// The file's age is that of its last save, so it is saved this often even when nothing is new.
constexpr Duration state_refresh = 1min;

}  // namespace

StateKeeper::StateKeeper(const StateSettings& settings, Workers& workers, TrafficModel& model)
    : file_(settings.directory), workers_(workers) {
  const Time now = steady_now();
  auto state = file_.load(now - settings.max_age);
  if (!state) {
    return;
  }
  // The clock may have been set back since.
  for (ExporterMemory& exporter : state->exporters) {
    exporter.last_heard = std::min(exporter.last_heard, now);
  }
  workers.restore(state->exporters);
  for (const Device& device : state->devices) {
    model.inventory().hear(device.address, std::min(device.last_heard, now));
    std::vector<InterfaceFacts> polled;
    polled.reserve(device.polled.size());
    for (const auto& [index, facts] : device.polled) {
      polled.push_back(facts);
    }
    // The file is saved each minute, so its own age says nothing about a device that has stopped answering.
    const auto polled_at = state->polled_at.find(device.address);
    if (polled_at == state->polled_at.end()) {
      model.inventory().set_polled(device.address, polled);
    } else if (polled_at->second >= now - settings.max_age) {
      model.inventory().set_polled(device.address, polled);
      model.polls().restore(device.address, std::min(polled_at->second, now));
    }
    for (const auto& [index, facts] : device.exported) {
      model.inventory().learn(device.address, facts);
    }
  }
  model.watch().restore(state->levels, now);
  model.ceilings().restore(state->ceilings, now);
  spdlog::info("restored the state of {} UTC: the templates of {}, and {}", format_time(state->time),
               count_of(state->exporters.size(), "exporter"), count_of(state->levels.size(), "bottleneck"));
}

void StateKeeper::start() {
  saver_.emplace(0s, [this] { return save_if_due(); });
}

void StateKeeper::stop() {
  saver_.reset();
  save();
}

void StateKeeper::note(const TrafficModel& model) {
  const Inventory& inventory = model.inventory();
  const std::scoped_lock lock(mutex_);
  if (inventory.revision() != inventory_revision_ || steady_now() - inventory_noted_ > state_refresh) {
    inventory_revision_ = inventory.revision();
    inventory_noted_ = steady_now();
    learned_.devices.clear();
    learned_.polled_at.clear();
    for (const auto& [address, device] : inventory.devices()) {
      if (!device.exported.empty() || !device.polled.empty()) {
        learned_.devices.push_back({.address = address,
                                    .last_heard = device.last_heard,
                                    .polled = device.polled,
                                    .exported = device.exported});
      }
    }
  }
  for (const Device& device : learned_.devices) {
    if (const auto succeeded = model.polls().last_success(device.address)) {
      learned_.polled_at[device.address] = *succeeded;
    }
  }
  const std::uint64_t revision = inventory.revision() + model.watch().revision() + model.ceilings().revision();
  if (revision != model_revision_) {
    learned_.levels = model.watch().levels();
    learned_.ceilings = model.ceilings().ceilings();
    model_revision_ = revision;
  }
}

Duration StateKeeper::save_if_due() {
  const Time start = steady_now();
  const std::uint64_t revision = workers_.revision() + model_revision_;
  if (std::exchange(saved_revision_, revision) != revision || start - saved_ >= (failing_ ? 5s : state_refresh)) {
    saved_ = start;
    save();
  }
  // However fast things change, saving takes no more than a tenth of the time.
  return std::max<Duration>(100ms, 10 * (steady_now() - start));
}

void StateKeeper::save() {
  SavedState state = [&] {
    const std::scoped_lock lock(mutex_);
    return learned_;
  }();
  const Duration step = clock_step();
  state.time = steady_now() + step;
  for (auto& [address, time] : state.polled_at) {
    time += step;
  }
  state.exporters = workers_.memory();
  try {
    file_.save(state);
    failing_ = false;
  } catch (const Error& error) {
    ++failures_;
    if (!std::exchange(failing_, true)) {
      spdlog::error("{}", error.what());
    }
  }
}

}  // namespace bottleneck
