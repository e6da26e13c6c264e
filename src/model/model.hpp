#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "model/domain.hpp"
#include "model/formula/formula.hpp"
#include "model/formula/step_series.hpp"
#include "model/kernel/kernel_spec.hpp"
#include "model/map/map.hpp"
#include "model/run_settings.hpp"
#include "model/solver_settings.hpp"

// One validated case of a model file. Species, transitions and traits are referred to by index.
//
// A key that may vary is a number with an optional formula beside it. If the formula is there, the
// number is a bound of it over the whole run, and is 0 only if the formula is never above 0. The
// bound of a rate is infinite where only a trait, the environment or, for death and establishment,
// a named sum can limit it.
namespace sward {

enum class Response { linear, exponential, hyperbolic };

struct Trait {
  std::string name{};
  std::optional<Interval> range{};
  Formula initial{};
  std::optional<Formula> at_birth{};  // otherwise the parent's value

  double clipped(double value) const {
    return range ? std::clamp(value, range->low, range->high) : value;
  }
};

// A number that everyone in a realization shares.
struct EnvironmentVariable {
  std::string name{};
  std::optional<Interval> range{};
  double initial = 0;
  // If given, formulas hold the series itself, and so read the time and not this variable.
  std::shared_ptr<const StepSeries> series{};
};

struct Assignment {
  int trait = 0;  // or, in `let`, a variable of the environment
  Formula value{};
};

struct InitialPattern {
  enum class Kind { none, poisson, count, clusters, lattice, points, snapshot, share };
  struct Ball {
    Point center{};
    double radius = 0;
  };

  Kind kind = Kind::none;
  double density = 0;            // poisson, clusters; with `within`, the density inside the ball
  std::uint64_t count = 0;       // count
  double cluster_size = 0;       // clusters: the mean number in one
  double cluster_sigma = 0;      // clusters
  double spacing = 0;            // lattice
  std::vector<Point> points{};   // points: from a table, inside the domain
  std::string snapshot_file{};   // snapshot: an absolute path; the caller brings the individuals
  std::optional<Ball> within{};  // poisson, count, clusters
  std::optional<Formula> density_formula{};  // poisson, clusters: it thins the points
  // share: each starting individual of `share_of` is of this species instead, with this chance.
  // The shares of one species exclude each other, and that species is no share itself.
  double share = 0;
  int share_of = -1;
  std::vector<Assignment> traits{};  // in place of Trait::initial, for immigrants too
  // points: [trait][point], empty for a trait that the table has no column for.
  std::vector<std::vector<double>> point_traits{};
};

struct Jump {
  double rate = 0;
  KernelSpec kernel{};
  std::optional<Formula> rate_formula{};
};

struct Species {
  std::string name{};
  double birth = 0;
  double death = 0;
  std::optional<KernelSpec> dispersal{};
  int offspring = 0;
  double diffusion = 0;
  std::optional<Jump> jump{};
  double immigration = 0;
  Response birth_response = Response::linear;
  Response death_response = Response::linear;
  Response establishment_response = Response::linear;
  InitialPattern initial{};
  double establishment = 1;  // the base, for a young of this species; it may exceed 1
  std::optional<Formula> birth_formula{};
  std::optional<Formula> death_formula{};
  std::optional<Formula> establishment_formula{};
  std::optional<Formula> immigration_formula{};
  std::optional<Formula> diffusion_formula{};
  std::optional<Formula> litter{};  // otherwise 1
};

struct Transition {
  std::string name{};
  int from = 0;  // the first of origins()
  int to = 0;    // may be `from`; with a list, -1 for each one's own
  double rate = 0;
  std::optional<Formula> rate_formula{};
  // In this order: it moves; `set` reads it at the new place, still with its old species and
  // traits; `accept` reads it as it would be. One that moves over an absorbing edge just dies.
  std::optional<KernelSpec> kernel{};
  std::vector<Assignment> set{};
  std::optional<Formula> accept{};
  std::optional<Formula> after{};  // a delay, in place of the rate
  bool remove = false;
  std::vector<int> from_list{};  // increasing; empty unless there are several

  std::span<const int> origins() const {
    return from_list.empty() ? std::span(&from, 1) : std::span(from_list);
  }
  bool starts_from(int species) const { return std::ranges::binary_search(origins(), species); }
  int successor(int origin) const { return to < 0 ? origin : to; }
};

enum class Affects { death, birth, establishment, transition, sum, mate };

struct Interaction {
  int target = 0;  // the first of targets()
  int source = 0;  // the first of sources()
  Affects affects = Affects::death;
  int transition = -1;  // with Affects::transition
  double strength = 0;
  KernelSpec kernel{};
  bool self = false;  // a target that is among the sources counts itself, at distance 0
  // `strength` is then its bound farthest from 0, which is finite and has its one sign.
  // A value of the other sign, which rounding may give, counts as 0.
  std::optional<Formula> strength_formula{};
  int sum = -1;           // with Affects::sum: indexes Model::sums
  bool consumes = false;  // the source dies first, so the rest of the event does not see it
  // Increasing; empty unless there are several.
  std::vector<int> target_list{};
  std::vector<int> source_list{};
  double opposite = 0;  // of a named sum's strength that changes sign: its bound of the other one
  // With `normalize: false`, the integral of the kernel as written. The strength includes it.
  double kernel_mass = 1;

  std::span<const int> targets() const {
    return target_list.empty() ? std::span(&target, 1) : std::span(target_list);
  }
  std::span<const int> sources() const {
    return source_list.empty() ? std::span(&source, 1) : std::span(source_list);
  }
  bool has_target(int species) const { return std::ranges::binary_search(targets(), species); }
  bool has_source(int species) const { return std::ranges::binary_search(sources(), species); }
};

// total(), least() or greatest() of a formula.
struct Aggregate {
  Reduction reduction = Reduction::total;
  Formula of{};
};

// Something that happens to many at once.
struct ScheduleEntry {
  struct Regular {
    double every = 0;
    std::optional<double> first{}, last{};
  };

  std::string name{};
  // When: by one of these three.
  std::vector<double> at{};  // increasing
  std::optional<Regular> regular{};
  std::optional<Formula> rate{};

  std::vector<Assignment> let{};
  std::vector<int> species{};  // increasing
  std::optional<Formula> chance{}, limit{}, order_by{};
  // What becomes of those chosen.
  std::optional<Formula> young{};
  bool remove = false;
  int to = -1;
  std::optional<KernelSpec> kernel{};
  std::vector<Assignment> set{};
  std::optional<InitialPattern> add{};

  bool changes() const { return to >= 0 || kernel || !set.empty(); }
  // Otherwise the species are named only for `let` or `add`.
  bool chooses() const {
    return chance || limit || young || remove || changes() || (let.empty() && !add);
  }
};

struct Model {
  std::string title{};
  Domain domain{};
  std::vector<Species> species{};
  std::vector<Transition> transitions{};
  std::vector<Interaction> interactions{};
  TimeSettings time{};
  std::optional<SimulationSettings> simulation{};
  std::optional<MomentSettings> moments{};
  std::optional<FieldSettings> field{};
  OutputSettings output{};
  std::vector<Trait> traits{};
  std::vector<std::string> sums{};  // the names that interactions give
  std::vector<MapSpec> maps{};
  std::vector<EnvironmentVariable> environment{};
  std::vector<ScheduleEntry> schedule{};
  std::vector<Aggregate> aggregates{};
};

}  // namespace sward
