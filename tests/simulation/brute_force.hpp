#pragma once

#include <cmath>
#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <random>
#include <vector>

#include "model/kernel/kernel.hpp"
#include "model/model.hpp"
#include "model/records.hpp"

namespace sward::test {

inline double length_of(const Point& p) {
  return std::sqrt(p[0] * p[0] + p[1] * p[1] + p[2] * p[2]);
}

// Gillespie's method over all pairs, sharing only Kernel, Lattice, Formula, maps and the sample
// times with the engine. Every rate is thinned from a bound that holds until the next date,
// wherever diffusion takes the individuals.
class BruteForce {
 public:
  BruteForce(const Model& model, std::uint64_t seed);

  RealizationRecord run();
  // Grows with the time spent, but is the same on every machine.
  double work() const { return work_; }

 private:
  struct Agent {
    int species = 0;
    Point position{};
    std::vector<double> traits{};
    std::uint64_t id = 0;  // 0 for one that is not yet there; nobody is their own neighbour
    // For each interaction, the sum of pair_range() over its sources, if this is a target.
    std::vector<Interval> felt{};
    std::vector<double> due{};  // for each transition, when its delay ends
  };
  // What a formula reads besides its own individual: a neighbour or a cause, and the way to the one
  // or the way just gone.
  struct Context {
    const Agent* source;
    Point offset;
  };
  enum class Action { die, breed, change, jump, arrive, act };
  struct Event {
    Action action = Action::die;
    std::uint64_t who = 0;  // an agent's id, the species that arrives, or the entry that acts
    int transition = -1;
    double bound = 0;
  };
  // What becomes of an agent.
  struct Fate {
    std::uint64_t id = 0;
    std::optional<Agent> successor{};  // null if it dies
    int transition = -1;               // that it counts as
  };
  // One rate of one species, as the model gives it.
  struct Law {
    double base = 0;
    const std::optional<Formula>* formula = nullptr;
    Response response = Response::linear;
    std::vector<std::size_t> interactions{};
  };

  // brute_force.cpp: what happens
  Agent newcomer(int species, const Point& position, const std::vector<Assignment>& own = {});
  void assign(const std::vector<Assignment>& assignments, Agent& agent, Context context = {});
  void add(Agent agent);
  void remove(std::uint64_t id);
  void kill(std::uint64_t id);
  const Agent* find(std::uint64_t id) const;
  double list_events();
  Agent cause_of(const Law& law, const Agent& agent, double pick);
  std::optional<Agent> mate_of(const Agent& parent, const Agent& cause);
  void bear(const Agent& parent, const Agent& cause, const std::optional<Formula>& count,
            std::vector<Agent>& litter);
  void welcome(const std::vector<Agent>& litter);
  Fate fate_of(const Agent& agent, int transition, const Agent& cause);
  void meet(const Fate& fate);
  void jump(Agent agent);
  void apply(const Event& event);
  void diffuse(double duration);
  void step_towards(double date);

  // brute_force_dates.cpp: what happens to many at once
  bool has_come(double date) const;
  void list_dates();
  double next_date(double end) const;
  void draw_delay(Agent& agent, int transition);
  void draw_delays(Agent& agent);
  void end_delays();
  double of_population(const Formula& formula, const std::vector<int>& species = {});
  std::vector<Agent> choose(const ScheduleEntry& entry);
  void act(std::size_t index);
  void run_until(double end);

  // brute_force_rates.cpp: how fast
  Law law_of(int species, Affects affects, int transition) const;
  const Law& law(int species, Action action, int transition) const;
  double read(Variable variable, const Agent& agent, const Context& context);
  double value(const Formula& formula, const Agent& agent, Context context = {});
  double pair_term(std::size_t interaction, const Agent& target, const Agent& source);
  double self_term(std::size_t interaction, const Agent& target);
  double interaction_sum(std::size_t interaction, const Agent& target);
  double rate(const Law& law, const Agent& agent);
  Interval pair_range(std::size_t interaction, const Agent& target, const Agent& source);
  void update_ranges(Agent& agent, double sign);
  Interval range_of(Variable variable, const Agent& agent) const;
  double bound(const Law& law, const Agent& agent);
  double bound_anywhere(const Formula& formula) const;

  // brute_force_space.cpp: where
  double uniform() { return double(random_() >> 11) * 0x1p-53; }
  Point anywhere();
  Point folded(Point position) const;
  bool is_lost(const Point& position) const;
  Point scattered(Point from, double sigma);
  static const KernelSpec* given(const std::optional<KernelSpec>& spec) {
    return spec ? &*spec : nullptr;
  }
  Point direction_towards(const Point& pull);
  std::optional<Point> displaced(const Agent& agent, const KernelSpec* spec, Point& step);
  double share_until_absorbed(Point from, Point to, double variance);
  bool touches_an_absorbing_edge(const Point& from, const Point& to, double variance);
  const std::vector<Point>& image_offsets(const Point& a, const Point& b, double range);
  double wrapped_kernel(std::size_t interaction, const Point& a, const Point& b);
  double wrapped_maximum(const Kernel& kernel) const;
  void draw_maps();
  std::vector<Agent> scatter(int species, const InitialPattern& initial);
  void seed();

  // brute_force_measure.cpp
  std::vector<double> head_counts() const;
  void measure_counts();
  void measure_totals();
  void measure_histograms();
  void measure_pairs();
  void measure_crowding();
  void measure_grids();
  void measure_the_end();

  Model model_;
  RecordLayout layout_{model_};
  std::mt19937_64 random_;
  std::normal_distribution<double> normal_;
  std::vector<Kernel> kernels_;
  std::vector<double> kernel_maxima_, kernel_peaks_;
  std::map<const KernelSpec*, Kernel> moves_;
  std::vector<Law> deaths_, births_, establishments_, jumps_;
  std::vector<std::vector<Law>> changes_;  // [transition][species]

  double time_ = 0, next_date_ = 0;
  double work_ = 0;
  std::uint64_t last_id_ = 0;
  std::vector<MapGrid> maps_;
  std::vector<Agent> agents_;
  std::vector<Event> events_;
  std::vector<double> environment_;
  std::vector<std::deque<double>> dates_;  // those still to come, of each entry
  std::vector<double> last_left_;          // when one of each species last went
  std::vector<Point> offsets_;
  std::vector<std::vector<double>> crowds_;      // [interaction][agent], from measure_crowding()
  std::vector<std::vector<double>> histograms_;  // [histogram][pair_time][species][bin]
  std::vector<std::vector<double>> grids_;       // likewise
  RealizationRecord so_far_;                     // the counts of events
  RealizationRecord record_;
};

}  // namespace sward::test
