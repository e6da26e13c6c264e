#pragma once

#include <optional>
#include <vector>

#include "model/kernel/kernel.hpp"
#include "model/model.hpp"
#include "model/rates.hpp"

// A model as the deterministic equations see it.
namespace sward {

// Something that an individual of species `from` does at a rate: it dies, turns into `to`, or has
// a young of species `to`. A source that is consumed has a death of its own, driven by the target.
struct Process {
  int from = 0;
  int to = -1;
  Rate rate{};
  int dispersal = -1;  // indexes Processes::displacement_kernels; -1 is in place
  std::optional<Rate> establishment{};
  double litter = 1;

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
  bool has_interactions() const;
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
