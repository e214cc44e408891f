#include "core/cluster/analyser/choice.hpp"

namespace bottleneck {
namespace {

/// From best to worst. Old numbers that are marked as such are better than those of a window that is half empty.
enum class Standing : std::uint8_t { current, held, filling, outheard, held_unsettled };

}  // namespace

struct Choice::Candidate {
  Observer observer;
  std::size_t account = 0;
  std::bitset<protocol_names.size()> protocols;
  Standing standing{};
};

Choice::Choice(std::span<const Account> accounts, Duration late_after, Time now) : contested_(accounts.size()) {
  std::vector<Candidate> candidates;
  HashMap<Address, std::bitset<protocol_names.size()>> protocols;
  for (std::size_t i = 0; i < accounts.size(); ++i) {
    protocols.clear();
    for (const ExporterHealth& exporter : accounts[i].bulletin->exporters) {
      protocols[exporter.address] |= exporter.protocols;
    }
    for (Observer observer : accounts[i].bulletin->observers) {
      for (Time* time : {&observer.last_heard, &observer.settled, &observer.resumed, &observer.rebased}) {
        *time += accounts[i].offset;
      }
      candidates.push_back({observer, i, protocols[observer.device]});
    }
  }
  std::ranges::stable_sort(candidates, {}, [](const Candidate& one) { return one.observer.device; });
  for (auto first = candidates.begin(); first != candidates.end();) {
    const Address device = first->observer.device;
    const auto end =
        std::find_if(first, candidates.end(), [&](const Candidate& one) { return one.observer.device != device; });
    decide({std::exchange(first, end), end}, accounts, late_after, now);
  }
  // An exporter that has sent nothing but templates is no observer yet.
  for (std::size_t i = 0; i < accounts.size(); ++i) {
    for (const ExporterHealth& exporter : accounts[i].bulletin->exporters) {
      speakers_.try_emplace(exporter.address, i);
    }
  }
}

void Choice::decide(std::span<Candidate> candidates, std::span<const Account> accounts, Duration late_after, Time now) {
  const auto heard = [](const Candidate& one) { return one.observer.last_heard; };
  const Time latest = heard(std::ranges::max(candidates, {}, heard));
  for (Candidate& one : candidates) {
    const Account& account = accounts[one.account];
    const bool settled = one.observer.settled <= account.bulletin->time + account.offset;
    if (account.late) {
      one.standing = settled ? Standing::held : Standing::held_unsettled;
    } else if (heard(one) + 2 * late_after < latest) {
      one.standing = Standing::outheard;  // the device has turned to another edge
    } else {
      one.standing = settled ? Standing::current : Standing::filling;
    }
    // What counts is whether the window was full when it was measured, not how long ago that was.
    one.observer.settled = settled && !account.late ? std::min(one.observer.settled, now) : now + 1s;
    one.observer.late = account.late;
  }
  const auto hears = [](const Candidate& one) {
    return one.standing == Standing::current || one.standing == Standing::filling;
  };
  const auto silence = [&](const Candidate& one) { return hears(one) ? Duration{} : latest - heard(one); };
  const Address device = candidates.front().observer.device;
  const auto best_heard = [&](bool by_sflow) {
    const auto rank = [&](const Candidate& one) {
      const bool unfit = by_sflow && !one.protocols[static_cast<std::size_t>(Protocol::sflow)];
      return std::tuple(accounts[one.account].former, unfit, !hears(one), silence(one));
    };
    return std::ranges::min(candidates, {}, rank).account;
  };
  speakers_[device] = best_heard(false);
  counters_[device] = best_heard(true);

  std::ranges::stable_sort(candidates, {}, [&](const Candidate& one) { return std::pair(one.standing, silence(one)); });
  const Candidate& best = candidates.front();
  observers_.push_back(best.observer);
  if (candidates.size() == 1) {
    return;
  }
  // A device may send sFlow to one edge and NetFlow to another. Those are two estimates, which the model combines.
  auto& measurers = measurers_[device];
  for (std::size_t protocol = 0; protocol < measurers.size(); ++protocol) {
    const auto found = std::ranges::find_if(candidates, [&](const Candidate& one) {
      return one.protocols[protocol] && (&one == &best || one.standing == Standing::current);
    });
    measurers[protocol] = (found == candidates.end() ? best : *found).account;
  }
  for (const Candidate& one : candidates) {
    contested_[one.account] = true;
  }
}

bool Choice::measures(std::size_t account, const Place& place) const {
  const auto found = measurers_.find(place.device);
  return found == measurers_.end() || found->second.at(static_cast<std::size_t>(place.protocol)) == account;
}

bool Choice::speaks(std::size_t account, const Address& device) const {
  const auto found = speakers_.find(device);
  return found == speakers_.end() || found->second == account;
}

bool Choice::counts(std::size_t account, const Address& device) const {
  const auto found = counters_.find(device);
  return found == counters_.end() || found->second == account;
}

}  // namespace bottleneck
