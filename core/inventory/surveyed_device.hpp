// A monitored device with all that follows from its own survey alone.
#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "core/inventory/layers.hpp"
#include "core/inventory/port_finder.hpp"

namespace bottleneck {

/// Immutable, so that threads can share it. A device that is not polled has an empty survey.
struct SurveyedDevice {
  SurveyedDevice(std::string device_name, Address device_address, Survey device_survey)
      : name(std::move(device_name)),
        address(device_address),
        survey(std::move(device_survey)),
        interfaces(interface_facts(survey)),
        ports(survey, interfaces) {}
  SurveyedDevice(const SurveyedDevice&) = delete;
  SurveyedDevice& operator=(const SurveyedDevice&) = delete;

  const std::string name;
  const Address address;  ///< under which it exports
  const Survey survey;
  const std::vector<InterfaceFacts> interfaces;
  const PortFinder ports;
};

using SurveyedDevices = std::vector<std::shared_ptr<const SurveyedDevice>>;

}  // namespace bottleneck
