#pragma once

#include "simulation/windows/window.hpp"

namespace sward::engine {

// A strength's bound over the whole run may be far above anything in this window, as when a trait
// has a wide range. So a window allows only traits near those of its survivors, and ends when a
// row starts with others.
class StrengthBounds {
 public:
  explicit StrengthBounds(const Opening& opening);

  // Collective. Shortens a window that would hold a steep rise of a strength.
  double fit(const Segments& survivors, const Communicator& group, std::uint64_t individuals,
             double length);
  // Once the length is fixed.
  void allow(Opening& opening) const;

  bool limits_traits() const { return !traits_.empty(); }
  // For the rows from `first` on.
  void watch(const Segments& segments, Row first, Horizon& horizon) const;

 private:
  double bound(const Channel& channel, Interval times, Traits traits) const;
  // Candidates per individual and unit of time and strength, roughly.
  double pressure(const Channel& channel) const;

  const Opening& opening_;
  // Those whose strength is a formula. Vetoes fall on the young too, and so allow any traits.
  std::vector<const Channel*> channels_;
  std::vector<int> traits_;  // that those read
  std::vector<Interval> present_;
  double density_ = 0;
};

}  // namespace sward::engine
