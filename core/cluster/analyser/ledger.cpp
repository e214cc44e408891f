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

Ledger::Sums Ledger::Total::add(const Account& account, const Sums& rise, const Total& earlier) {
  constexpr Duration turned_away_after = 5min;
  const Time time = account.bulletin->time + account.offset;
  const auto [entry, is_new] = edges.try_emplace(std::string(account.edge), Reckoning{earlier.sums, time});
  Reckoning& own = entry->second;
  // An edge that joins in brings counts of a time that another has covered.
  if (is_new && !earlier.edges.empty()) {
    return {};
  }
  // One that has long heard nothing has missed all that, and goes on from the total.
  if (rise.datagrams == 0 && time - own.rose > turned_away_after) {
    own.sums = earlier.sums;
  }
  own.rose = rise.datagrams > 0 ? time : own.rose;
  Sums news;
  const auto raise = [&](auto count) {
    own.sums.*count += rise.*count;
    news.*count = own.sums.*count - std::min(own.sums.*count, sums.*count);
    sums.*count = std::max(own.sums.*count, sums.*count);
  };
  raise(&Sums::datagrams);
  raise(&Sums::records);
  raise(&Sums::counter_records);
  raise(&Sums::bytes);
  return news;
}

void Ledger::update(std::span<const Account> accounts) {
  auto earlier_runs = std::exchange(runs_, {});
  auto earlier_totals = std::exchange(totals_, {});
  tallies_.held_bytes = tallies_.connections = 0;
  for (const Account& account : accounts) {
    const std::pair key(std::string(account.edge), account.run);
    RunCounts& before = earlier_runs[key];
    const RunCounts& now = runs_[key] = counts_of(*account.bulletin);
    Tallies added = rise_of(before.tallies, now.tallies);
    for (const auto& [address, sums] : now.devices) {
      const Sums& old = before.devices[address];
      const Sums rise{rise_of(old.datagrams, sums.datagrams), rise_of(old.records, sums.records),
                      rise_of(old.counter_records, sums.counter_records), rise_of(old.bytes, sums.bytes)};
      const Total& earlier = earlier_totals[address];
      const Sums news = totals_.try_emplace(address, earlier).first->second.add(account, rise, earlier);
      added.datagrams[sums.protocol] -= std::min(added.datagrams[sums.protocol], rise.datagrams - news.datagrams);
      added.records[sums.protocol] -= std::min(added.records[sums.protocol], rise.records - news.records);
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
