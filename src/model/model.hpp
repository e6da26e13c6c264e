#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "model/domain.hpp"
#include "model/kernel_spec.hpp"

// One validated case of a model file. Species and transitions are referred to by index.
namespace sward {

enum class Response { linear, exponential, hyperbolic };

struct InitialPattern {
  enum class Kind { none, poisson, count, clusters, lattice, points, snapshot };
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
};

struct Jump {
  double rate = 0;
  KernelSpec kernel{};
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
};

struct Transition {
  std::string name{};
  int from = 0;
  int to = 0;
  double rate = 0;
};

enum class Affects { death, birth, establishment, transition };

struct Interaction {
  int target = 0;
  int source = 0;
  Affects affects = Affects::death;
  int transition = -1;  // with Affects::transition
  double strength = 0;
  KernelSpec kernel{};
  bool self = false;
};

struct TimeSettings {
  double end = 0;
  double every = 0;
  std::optional<double> average_from{};
};

struct SimulationSettings {
  std::uint64_t realizations = 1;
  std::uint64_t seed = 1;
};

struct Closure {
  int power = 0;  // 0 is the mean field
  std::array<double, 3> weights{1, 1, 1};
  bool singular_term = true;
  std::string label{};  // unique within a model; its coordinate in the result
};

struct MomentSettings {
  enum class Solver { grid, radial };

  std::vector<Closure> closures{};
  Solver solver = Solver::grid;
  std::optional<std::array<double, 3>> extent{};
  std::optional<std::array<int, 3>> points{};
  double tolerance = 1e-5;
  bool steady = false;
};

struct FieldSettings {
  std::optional<std::array<int, 3>> points{};
  bool nonlocal = true;
};

struct OutputSettings {
  struct Pairs {
    RadialBins bins{};
    std::optional<double> every{};
    bool triplets = false;  // also measure the integral of kernel * T
  };
  struct Snapshots {
    std::optional<double> every{};
    std::uint64_t realizations = 1;
  };

  std::optional<Pairs> pairs{};
  std::optional<Snapshots> snapshots{};
  bool lag_fields = false;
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
};

}  // namespace sward
