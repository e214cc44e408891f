#include "core/inventory/inventory.hpp"

#include <utility>

#include "core/base/eviction.hpp"
#include "core/inventory/shared_capacity.hpp"

namespace bottleneck {
namespace {

/// Takes from `better` all that it knows.
void overlay(InterfaceFacts& facts, const InterfaceFacts& better) {
  const auto take = [&](auto member) {
    if (better.*member != InterfaceFacts{}.*member) {
      facts.*member = better.*member;
    }
  };
  take(&InterfaceFacts::index);
  take(&InterfaceFacts::name);
  take(&InterfaceFacts::description);
  take(&InterfaceFacts::capacity);
  take(&InterfaceFacts::capacity_in);
  take(&InterfaceFacts::up);
  take(&InterfaceFacts::parent);
  take(&InterfaceFacts::bundle);
  take(&InterfaceFacts::peer);
}

}  // namespace

std::vector<InterfaceFacts> Device::interfaces() const {
  std::map<IfIndex, InterfaceFacts> merged = exported;
  drop_false_bundles(merged);
  for (const auto& [index, facts] : polled) {
    overlay(merged[index], facts);
  }
  std::map<std::string, IfIndex> indexes;
  for (const auto& [index, facts] : declared.empty() ? std::map<IfIndex, InterfaceFacts>() : merged) {
    indexes.emplace(facts.name, index);
  }

  std::vector<InterfaceFacts> all;
  std::set<IfIndex> sized;
  for (InterfaceFacts facts : declared) {
    if (const auto named = indexes.find(facts.name); facts.index == IfIndex::unknown && named != indexes.end()) {
      facts.index = named->second;
    }
    if (facts.index == IfIndex::unknown) {
      all.push_back(std::move(facts));
    } else {
      overlay(merged[facts.index], facts);
      sized.insert(facts.capacity ? facts.index : IfIndex::unknown);
    }
  }
  share_capacities(merged, sized);
  for (auto& [index, facts] : merged) {
    all.push_back(std::move(facts));
  }
  return all;
}

Inventory::Inventory(std::span<const DeclaredDevice> declared, const Limits& limits) : limits_(limits) {
  declare(declared);
}

void Inventory::declare(std::span<const DeclaredDevice> declared) {
  for (auto& [address, device] : devices_) {
    device.name = address.to_string();
    device.configured = false;
    device.declared.clear();
  }
  for (const DeclaredDevice& stated : declared) {
    Device& device = devices_[stated.address];
    device.name = stated.name;
    device.address = stated.address;
    device.configured = true;
    device.declared = stated.interfaces;
  }
  std::erase_if(devices_, [](const auto& one) { return !one.second.configured && one.second.last_heard == Time{}; });
  recount();
  ++revision_;
}

void Inventory::hear(const Address& address, Time time) {
  auto found = devices_.find(address);
  if (found == devices_.end()) {
    if (other_devices_ >= limits_.exporters && time > oldest_heard_ + 10s) {
      evicted_devices_ += evict_oldest(devices_, [&](const Device& device) {
        return device.configured || time <= device.last_heard + 10s ? std::nullopt : std::optional(device.last_heard);
      });
      recount();
    }
    if (other_devices_ >= limits_.exporters) {
      return;
    }
    found = devices_.emplace(address, Device{address.to_string(), address}).first;
    ++other_devices_;
    ++revision_;
  }
  found->second.last_heard = std::max(found->second.last_heard, time);
}

void Inventory::learn(const Address& address, const InterfaceFacts& facts) {
  const auto found = devices_.find(address);
  if (found == devices_.end() || facts.index == IfIndex::unknown) {
    return;
  }
  Device& device = found->second;
  if (!device.exported.contains(facts.index)) {
    if (device.exported.size() >= limits_.interfaces_per_device ||
        (!device.configured && other_interfaces_ >= limits_.interfaces)) {
      ++refused_interfaces_;
      return;
    }
    other_interfaces_ += device.configured ? 0 : 1;
  }
  InterfaceFacts& known = device.exported[facts.index];
  const InterfaceFacts before = known;
  overlay(known, facts);
  revision_ += known == before ? 0 : 1;
}

void Inventory::set_polled(const Address& address, std::span<const InterfaceFacts> interfaces,
                           std::shared_ptr<const SurveyedDevice> surveyed, Time ambiguous_until) {
  const auto found = devices_.find(address);
  if (found == devices_.end()) {
    return;
  }
  const std::size_t kept = std::min(interfaces.size(), limits_.interfaces_per_device);
  refused_interfaces_ += interfaces.size() - kept;
  std::map<IfIndex, InterfaceFacts> polled;
  for (const InterfaceFacts& facts : interfaces.first(kept)) {
    polled[facts.index] = facts;
  }
  Device& device = found->second;
  if (polled == device.polled && surveyed == device.surveyed) {
    return;
  }
  if (Renumbering renumbering = find_renumbering(device.polled, polled); renumbering.happened()) {
    device.renumbering = std::move(renumbering);
    device.renumbering.ambiguous_until = ambiguous_until;
    other_interfaces_ -= device.configured ? 0 : device.exported.size();
    device.exported.clear();
  }
  device.polled = std::move(polled);
  device.surveyed = std::move(surveyed);
  ++revision_;
}

void Inventory::forget_unheard(Time since) {
  if (std::erase_if(devices_,
                    [&](const auto& one) { return !one.second.configured && one.second.last_heard < since; }) > 0) {
    recount();
  }
}

void Inventory::recount() {
  const std::size_t before = std::exchange(other_devices_, 0);
  other_interfaces_ = 0;
  oldest_heard_ = Time::max() - 1h;
  for (const auto& [address, device] : devices_) {
    if (!device.configured) {
      ++other_devices_;
      other_interfaces_ += device.exported.size();
      oldest_heard_ = std::min(oldest_heard_, device.last_heard);
    }
  }
  oldest_heard_ = other_devices_ == 0 ? Time{} : oldest_heard_;
  revision_ += other_devices_ == before ? 0 : 1;
}

}  // namespace bottleneck
