// A scrape in the making. It keeps prometheus-cpp to one file.
#pragma once

#include <initializer_list>
#include <memory>
#include <string>
#include <string_view>

namespace bottleneck {

/// Values must be valid UTF-8, or Prometheus drops the whole scrape.
using MetricLabels = std::initializer_list<std::pair<std::string_view, std::string_view>>;

class Families {
 public:
  class Family {
   public:
    /// A value that is not a number is left out.
    void add(double value, MetricLabels labels = {}) const;

   private:
    friend class Families;
    Family(Families& owner, std::size_t index) : owner_(&owner), index_(index) {}

    Families* owner_;
    std::size_t index_;
  };

  Families();
  ~Families();

  /// `name` is what follows "bottleneck_".
  Family gauge(std::string_view name, std::string_view help);
  Family counter(std::string_view name, std::string_view help);

  /// In Prometheus's text format.
  std::string take();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace bottleneck
