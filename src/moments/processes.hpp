#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "model/kernel.hpp"
#include "model/model.hpp"
#include "model/rates.hpp"

// A model as the deterministic equations see it.
namespace sward {

// One interaction's share of a rate; `kernel` indexes Processes::interaction_kernels.
struct Influence {
  int source = 0;
  int kernel = 0;
  double strength = 0;
};

// respond(base, self + the sum of the influences).
struct Rate {
  Affects kind = Affects::death;
  Response response = Response::linear;
  double base = 0;
  double self = 0;
  std::vector<Influence> influences{};

  bool is_linear() const { return response == Response::linear; }
  // The rate when the neighbours add up to x. A linear one is not clipped at zero, unless it is
  // a constant.
  double at(double x) const;
  // The rate as the model defines it.
  double clipped_at(double x) const { return respond(response, base, self + x); }
  // The same for the many nodes of one rank, where the last bit may depend on the processor.
  double at_node(double x) const {
    return response == Response::exponential ? base * std::exp(self + x) : clipped_at(x);
  }
};

// Something that an individual of species `from` does at a rate: it dies, turns into `to`, or has
// a young of species `to`.
struct Process {
  int from = 0;
  int to = -1;
  Rate rate{};
  int dispersal = -1;  // indexes Processes::displacement_kernels; -1 is in place
  std::optional<Rate> establishment{};

  bool is_birth() const { return rate.kind == Affects::birth; }
};

struct Movement {
  double diffusion = 0;
  double jump_rate = 0;
  int jump_kernel = -1;
};

struct Processes {
  explicit Processes(const Model& model);

  int species_count() const { return static_cast<int>(movement.size()); }
  std::vector<Kernel> all_kernels() const;
  // Whether individuals of these species can stay on one point, which puts a delta into C_ij.
  bool share_points(int i, int j) const;
  // Calls `visit` with every rate and the species whose rate it is.
  template <class Visit>
  void for_each_rate(Visit visit) const {
    for (const Process& process : list) {
      visit(process.rate, process.from);
      if (process.establishment) visit(*process.establishment, process.to);
    }
  }

  std::vector<Process> list;  // only those that can happen
  std::vector<Movement> movement;
  std::vector<double> immigration;
  // Each distinct kernel once.
  std::vector<Kernel> interaction_kernels;
  std::vector<Kernel> displacement_kernels;
  std::vector<int> kernel_of_interaction;
  // [to][from]: whether individuals of one species, or their descendants, become the other.
  std::vector<std::vector<bool>> feeds;
  // How fast things happen, per individual; never 0.
  double typical_rate = 0;
};

}  // namespace sward
