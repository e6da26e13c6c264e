#pragma once

#include <cstdint>
#include <optional>
#include <random>
#include <vector>

#include "model/kernel.hpp"
#include "model/model.hpp"
#include "model/records.hpp"

namespace sward::test {

// Gillespie's method over all pairs, sharing only Kernel, Lattice and the sample times with the
// engine. Rates that change as individuals diffuse are thinned from a bound that holds anywhere.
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
    // For each interaction, the sum of pair_bound() over its sources, if this is a target.
    std::vector<double> bound_sum{};
  };
  enum class Action { die, breed, change, jump, arrive };
  struct Event {
    Action action;
    int who;  // an agent, or the species that arrives
    int transition = -1;
    double bound = 0;
  };

  // brute_force.cpp
  bool moves(const Interaction& interaction) const;
  double pair_bound(std::size_t interaction, const Agent& target, const Agent& source);
  double kernel_sum(std::size_t interaction, const Point& at, int except);
  double rate(Affects affects, int transition, const Agent& agent, int except, bool bound);
  void update_bounds(Agent& agent, double sign);
  void add(int species, const Point& position);
  void remove(int agent);
  double list_events();
  void apply(const Event& event);
  void run_until(double end);

  // brute_force_space.cpp
  double uniform() { return double(random_() >> 11) * 0x1p-53; }
  Point anywhere();
  Point at_distance(Point from, double distance);
  Point displaced(const Point& from, const Kernel& kernel);
  Point scattered(Point from, double sigma);
  Point wrapped(Point position) const;
  const std::vector<double>& image_distances(const Point& a, const Point& b, double range);
  double wrapped_kernel(std::size_t interaction, const Point& a, const Point& b);
  double wrapped_maximum(const Kernel& kernel) const;
  void seed_species(int species);

  // brute_force_measure.cpp
  std::vector<double> head_counts() const;
  void measure_counts();
  void measure_pairs();
  void measure_crowding();

  Model model_;
  std::mt19937_64 random_;
  std::normal_distribution<double> normal_;
  std::vector<Kernel> kernels_;
  std::vector<double> kernel_maxima_, kernel_peaks_;
  std::vector<std::optional<Kernel>> dispersal_, jump_;

  double time_ = 0;
  double work_ = 0;
  std::vector<Agent> agents_;
  std::vector<Event> events_;
  std::vector<double> distances_;
  std::vector<std::vector<double>> crowds_;  // [interaction][agent], from measure_crowding()
  RealizationRecord so_far_;                 // the counts of events
  RealizationRecord record_;
};

}  // namespace sward::test
