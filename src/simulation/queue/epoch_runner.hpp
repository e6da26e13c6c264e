#pragma once

#include <optional>

#include "simulation/measure/census.hpp"
#include "simulation/queue/epoch_start.hpp"
#include "simulation/queue/events.hpp"
#include "simulation/queue/pacing.hpp"

namespace sward::engine {

// Takes the individuals through one epoch after another, by one plan.
class EpochRunner {
 public:
  EpochRunner(Realization& realization, const QueuePlan& plan)
      : run_(realization), epoch_(plan, run_.world) {}

  // From the clock on.
  void open(const EpochStart& start);
  enum class Halt { pause, sample, end };
  // Until it has taken so much effort, a sample is due, or the epoch is over. A sample comes before
  // the candidates of its time, but after its delays and its date.
  Halt run(std::uint64_t& effort_left, double sample_time);
  // Nothing happens between the last step and a sample, so this changes nothing that follows.
  Census census_at(double time);
  // Brings the clock to the present, and moves everyone there.
  void close();

  Agents& agents() { return epoch_.agents; }
  const QueuePlan& plan() const { return epoch_.plan; }
  RealizationProgress progress() const { return {epoch_.now, double(headcount(events_.counts()))}; }
  // Of one that looks at all neighbours.
  std::uint64_t effort_of_sample() const {
    return (epoch_.agents.size() + 1) * (1 + pacing_.work_of_look());
  }

 private:
  // What comes next: a candidate, or else something whose time is fixed.
  struct Next {
    double time, rest;
    std::optional<double> candidate{};  // a uniform number that says whose
  };

  double total_rate() const { return shared_.rate() + agenda_.bounds().total() + shots_.rate(); }
  bool is_over();
  Next draw_next();
  void take(const Next& next);
  void keep_appointment();
  bool try_shared(double u);
  bool try_own(double u);
  bool try_shot(double u);

  Realization& run_;
  Epoch epoch_;
  Dice dice_;
  KeptSums sums_{epoch_};
  Rates rates_{epoch_, sums_};
  Agenda agenda_{epoch_, sums_, rates_};
  SharedClocks shared_{epoch_, rates_, dice_};
  Shots shots_{epoch_, dice_};
  Events events_{run_, epoch_, sums_, rates_, agenda_, shared_, shots_, dice_};
  Pacing pacing_{epoch_};
  Paths paths_;
  std::optional<Next> next_;
  double rest_ = 0;     // of the present time, beyond the double that formulas see
  double closing_ = 0;  // the epoch's end, or an earlier time at a date or once it is spent
  bool is_built_ = false;
};

}  // namespace sward::engine
