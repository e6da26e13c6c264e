#pragma once

#include <cstdint>
#include <optional>
#include <random>
#include <vector>

#include "model/kernel/kernel.hpp"
#include "model/model.hpp"
#include "model/records.hpp"

namespace sward::test {

// Gillespie's method over all pairs, sharing only Kernel, Lattice, Formula, maps and the sample
// times with the engine. Every rate is thinned from a bound that holds until the next sample,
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
  };
  enum class Action { die, breed, change, jump, arrive };
  struct Event {
    Action action = Action::die;
    std::uint64_t who = 0;  // an agent's id, or the species that arrives
    int transition = -1;
    double bound = 0;
  };
  // One rate of one species, as the model gives it.
  struct Law {
    double base = 0;
    const std::optional<Formula>* formula = nullptr;
    Response response = Response::linear;
    std::vector<std::size_t> interactions{};
  };

  // brute_force.cpp: what happens
  Agent newcomer(int species, const Point& position);
  void assign(const std::vector<Assignment>& assignments, Agent& agent);
  void add(Agent agent);
  void remove(std::uint64_t id);
  void kill(std::uint64_t id);
  const Agent* find(std::uint64_t id) const;
  double list_events();
  void consume(const Law& law, const Agent& agent, double pick);
  void breed(const Agent& parent);
  void change(const Agent& agent, int transition);
  void jump(Agent agent);
  void apply(const Event& event);
  void diffuse(double duration);
  void run_until(double end);

  // brute_force_rates.cpp: how fast
  Law law_of(int species, Affects affects, int transition) const;
  const Law& law(int species, Action action, int transition) const;
  double value(const Formula& formula, const Agent& agent, const Agent* source = nullptr,
               double distance = 0);
  double pair_term(std::size_t interaction, const Agent& target, const Agent& source);
  double self_term(std::size_t interaction, const Agent& target);
  double interaction_sum(std::size_t interaction, const Agent& target);
  double rate(const Law& law, const Agent& agent);
  Interval pair_range(std::size_t interaction, const Agent& target, const Agent& source);
  void update_ranges(Agent& agent, double sign);
  Interval range_of(Variable variable, const Agent& agent) const;
  double bound(const Law& law, const Agent& agent);

  // brute_force_space.cpp: where
  double uniform() { return double(random_() >> 11) * 0x1p-53; }
  Point anywhere();
  Point folded(Point position) const;
  bool is_lost(const Point& position) const;
  Point scattered(Point from, double sigma);
  std::optional<Point> displaced(const Agent& agent, const KernelSpec& spec, const Kernel& kernel);
  bool touches_an_absorbing_edge(const Point& from, const Point& to, double variance);
  const std::vector<double>& image_distances(const Point& a, const Point& b, double range);
  double wrapped_kernel(std::size_t interaction, const Point& a, const Point& b);
  double wrapped_maximum(const Kernel& kernel) const;
  void draw_maps();
  std::vector<Point> starting_points(int species);
  void seed();

  // brute_force_measure.cpp
  std::vector<double> head_counts() const;
  void measure_counts();
  void measure_totals();
  void measure_histograms();
  void measure_pairs();
  void measure_crowding();

  Model model_;
  std::mt19937_64 random_;
  std::normal_distribution<double> normal_;
  std::vector<Kernel> kernels_;
  std::vector<double> kernel_maxima_, kernel_peaks_;
  std::vector<std::optional<Kernel>> dispersal_, jump_, move_;
  std::vector<Law> deaths_, births_, establishments_, jumps_, changes_;

  double time_ = 0, next_sample_ = 0;
  double work_ = 0;
  std::uint64_t last_id_ = 0;
  std::vector<MapGrid> maps_;
  std::vector<Agent> agents_;
  std::vector<Event> events_;
  std::vector<double> distances_;
  std::vector<std::vector<double>> crowds_;      // [interaction][agent], from measure_crowding()
  std::vector<std::vector<double>> histograms_;  // [histogram][pair_time][species][bin]
  RealizationRecord so_far_;                     // the counts of events
  RealizationRecord record_;
};

}  // namespace sward::test
