// Running totals that go on through an edge's restart, and count an exporter once however many edges hear it.
#pragma once

#include <map>

#include "core/cluster/analyser/choice.hpp"

namespace bottleneck {

class Ledger {
 public:
  /// Takes in what has been added since the last call.
  void update(std::span<const Account> accounts);

  const Tallies& tallies() const { return tallies_; }
  /// These replace one edge's counts by the totals.
  void correct(ExporterHealth& exporter) const;
  void correct(Observer& observer) const;

 private:
  struct Sums {
    std::uint64_t datagrams = 0;
    std::uint64_t records = 0;
    std::uint64_t counter_records = 0;
    double bytes = 0;
    Protocol protocol{};
  };

  struct RunCounts {
    Tallies tallies;
    HashMap<Address, Sums> devices;
  };

  /// What one edge makes of a device's total.
  struct Reckoning {
    Sums sums;
    Time rose;
  };

  /// The highest reckoning of any edge, so the order in which their news comes does not matter.
  struct Total {
    Sums sums;
    std::map<std::string, Reckoning, std::less<>> edges;

    /// Returns the part of `rise` that no other edge has brought. `earlier` is the total as of the last update.
    Sums add(const Account& account, const Sums& rise, const Total& earlier);
  };

  static RunCounts counts_of(const Bulletin& bulletin);

  std::map<std::pair<std::string, std::uint64_t>, RunCounts> runs_;  ///< as of the last call
  HashMap<Address, Total> totals_;
  Tallies tallies_;
};

}  // namespace bottleneck
