// Suspects capacity that nobody announced: a shaper or policer that holds a link's load flat below its port speed.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "core/inventory/counters.hpp"
#include "core/report/report.hpp"
#include "core/traffic/model_settings.hpp"

namespace bottleneck {

struct CountedLink {
  BitsPerSecond announced;
  std::optional<CountedLoad> load;
  bool full = false;
};

/// By link id.
using Ceilings = std::map<std::string, BitsPerSecond>;

/// A flat load alone says nothing, since applications send steadily too. It is suspect if no bottleneck explains it,
/// and either the port discards all the while, or connections that took all they could get slowed down to it together.
class CeilingWatch {
 public:
  explicit CeilingWatch(const ModelSettings& settings) : window_(settings.window), full_until_(settings.full_until) {}

  std::optional<BitsPerSecond> of(std::string_view link) const;
  void update(const Report& report, const IdVector<LinkId, CountedLink>& links, Time now);

  Ceilings ceilings() const;
  /// Rises whenever those change.
  std::uint64_t revision() const { return revision_; }
  void restore(const Ceilings& ceilings, Time now);

 private:
  struct Suspicion {
    BitsPerSecond ceiling;
    Time confirmed;
  };

  /// A link's load while bottlenecks held its flows, which were therefore greedy.
  struct Peak {
    BitsPerSecond load;
    BitsPerSecond others;  ///< all flows but the fastest
    std::uint64_t members = 0;
    Time time;
    Time members_since;
  };

  struct Passengers;
  struct CommonCauses;
  using Passages = IdVector<LinkId, Passengers>;

  static Passages passengers_of(const Report& report);
  void find_common_causes(const Report& report, const Passages& passengers,
                          const IdVector<LinkId, CountedLink>& counted,
                          HashMap<std::uint32_t, CommonCauses>& links) const;

  bool review(const std::string& link, const CountedLink& counted, Time now);
  void note_peak(const std::string& link, const Peak& peak);
  bool fell_together(const Peak& peak, const Plateau& plateau, const Passengers& passengers) const;
  void suspect(const std::string& link, BitsPerSecond ceiling, Time now);

  Duration window_;
  double full_until_;
  HashMap<std::string, Suspicion> suspicions_;
  HashMap<std::string, Peak> peaks_;
  std::uint64_t revision_ = 0;
};

}  // namespace bottleneck
