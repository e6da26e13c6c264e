#pragma once

#include "moments/spaces/space.hpp"

namespace sward {

// A system du/dt = f(u), of whose state each rank holds a share. All methods are collective.
class Dynamics {
 public:
  Dynamics() = default;
  virtual ~Dynamics() = default;
  Dynamics(const Dynamics&) = delete;
  Dynamics& operator=(const Dynamics&) = delete;

  virtual const Communicator& group() const = 0;
  // The time of the derivatives that follow.
  virtual void set_time(double /*time*/) {}
  virtual void derivative(View state, std::span<double> slope) = 0;
  // The diagonal L <= 0 for which f(u) - L u is not stiff; empty if f is not.
  virtual const Field& stiff_rates() const = 0;
  // The size, never 0, against which the error of each value is judged.
  virtual void error_scales(View state, std::span<double> scales) const = 0;
};

// A state made of a few numbers that every rank knows, followed by functions on a space, each at
// its nodes or in its modes.
class StateLayout {
 public:
  StateLayout(Space& space, std::size_t numbers, std::vector<bool> modal);

  std::size_t size() const { return starts_.back(); }
  std::size_t numbers() const { return starts_.front(); }
  int functions() const { return static_cast<int>(modal_.size()); }
  bool is_modal(int function) const { return modal_[function]; }
  View of(View state, int function) const {
    return state.subspan(starts_[function], starts_[function + 1] - starts_[function]);
  }
  std::span<double> in(std::span<double> state, int function) const {
    return state.subspan(starts_[function], starts_[function + 1] - starts_[function]);
  }
  // Collective.
  void set_nodes(std::span<double> state, int function, View nodes) const;

  // The functions alone, in an order that does not depend on the number of ranks.
  void save(View state, SolverState& saved) const;
  void load(const StateReader& read, std::span<double> state) const;

 private:
  Space& space_;
  std::vector<bool> modal_;
  std::vector<std::size_t> starts_;
};

}  // namespace sward
