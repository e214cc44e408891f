#include "core/cluster/analyser/ledger.hpp"

namespace bottleneck {
namespace {

/// A count that has fallen has started again.
template <class Count>
Count rise_of(Count before, Count now) {
  return now >= before ? now - before : now;
}

Tallies rise_of(const Tallies& before, Tallies now) {
  const auto of_kinds = [&](auto member) {
    for (std::size_t i = 0; i < (now.*member).size(); ++i) {
      (now.*member).at(i) = rise_of((before.*member).at(i), (now.*member).at(i));
    }
  };
  of_kinds(&Tallies::datagrams);
  of_kinds(&Tallies::records);
  of_kinds(&Tallies::rejected);
  of_kinds(&Tallies::evictions);
  for (const auto member : {&Tallies::implausible_records, &Tallies::socket_drops, &Tallies::forwarded,
                            &Tallies::forward_failures, &Tallies::state_failures}) {
    now.*member = rise_of(before.*member, now.*member);
  }
  return now;
}

}  // namespace

Ledger::RunCounts Ledger::counts_of(const Bulletin& bulletin) {
  RunCounts counts{bulletin.tallies};
  for (const Observer& observer : bulletin.observers) {
    counts.devices[observer.device].bytes = observer.bytes;
  }
  for (const ExporterHealth& exporter : bulletin.exporters) {
    Sums& sums = counts.devices[exporter.address];
    sums.datagrams += exporter.datagrams;
    sums.records += exporter.records;
    sums.counter_records += exporter.counter_records;
    for (std::size_t i = 0; i < protocol_names.size(); ++i) {
      sums.protocol = exporter.protocols[i] ? static_cast<Protocol>(i) : sums.protocol;
    }
  }
  return counts;
}

void Ledger::update(std::span<const Account> accounts, const Choice& choice) {
  auto earlier_runs = std::exchange(runs_, {});
  auto earlier_totals = std::exchange(totals_, {});
  tallies_.held_bytes = tallies_.connections = 0;
  for (std::size_t i = 0; i < accounts.size(); ++i) {
    const Account& account = accounts[i];
    const std::pair key(std::string(account.edge), account.run);
    RunCounts& before = earlier_runs[key];
    const RunCounts& now = runs_[key] = counts_of(*account.bulletin);
    Tallies added = rise_of(before.tallies, now.tallies);
    for (const auto& [address, sums] : now.devices) {
      const Sums& old = before.devices[address];
      const Sums rise{rise_of(old.datagrams, sums.datagrams), rise_of(old.records, sums.records),
                      rise_of(old.counter_records, sums.counter_records), rise_of(old.bytes, sums.bytes)};
      const Total& earlier = earlier_totals[address];
      Total& total = totals_.try_emplace(address, earlier).first->second;
      const bool speaks = choice.speaks(i, address);
      // An edge that takes over brings counts of a time that another has covered.
      const bool counts = earlier.edge.empty() ? speaks : earlier.edge == account.edge;
      if (speaks) {
        total.edge = account.edge;
      }
      if (counts) {
        total.sums.datagrams += rise.datagrams;
        total.sums.records += rise.records;
        total.sums.counter_records += rise.counter_records;
        total.sums.bytes += rise.bytes;
      } else {
        added.datagrams[sums.protocol] -= std::min(added.datagrams[sums.protocol], rise.datagrams);
        added.records[sums.protocol] -= std::min(added.records[sums.protocol], rise.records);
      }
    }
    if (account.former) {
      added.held_bytes = added.connections = 0;
    }
    tallies_ += added;
  }
}

void Ledger::correct(ExporterHealth& exporter) const {
  const Sums& sums = totals_.at(exporter.address).sums;
  exporter.datagrams = sums.datagrams;
  exporter.records = sums.records;
  exporter.counter_records = sums.counter_records;
}

void Ledger::correct(Observer& observer) const {
  observer.bytes = totals_.at(observer.device).sums.bytes;
}

}  // namespace bottleneck
