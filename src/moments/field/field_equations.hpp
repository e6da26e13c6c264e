#pragma once

#include "moments/classes/solver_model.hpp"
#include "moments/equations/dynamics.hpp"
#include "moments/equations/model_clock.hpp"
#include "moments/field/field_displacement.hpp"
#include "moments/field/field_rates.hpp"

namespace sward {

// The deterministic equations for the density n_i(x) of each species over the domain.
//
// Ahead of a front the empty state is unstable, and anything that leaks there grows. So every
// operator is local: kernels are sampled in space, and the Laplacian is a finite difference.
//
// The state's one number is the time since the start. A species that diffuses is held in its modes,
// mirrored at each wall so that they have no slope at a reflecting one and are 0 at an absorbing
// one.
class FieldEquations final : public Dynamics {
 public:
  FieldEquations(const SolverModel& model, const GridShape& shape, const Communicator& group);

  const Communicator& group() const override { return grid_.group(); }
  void derivative(View state, std::span<double> slope) override;
  const Field& stiff_rates() const override { return stiff_rates_; }
  void error_scales(View state, std::span<double> scales) const override;

  FieldGrid& grid() { return grid_; }
  ModelClock& clock() { return clock_; }
  const StateLayout& layout() const { return layout_; }
  double typical_rate() const { return typical_rate_; }
  void set_density(std::span<double> state, int species, Field nodes);
  // The mean over the domain of each species' part of a state or slope.
  Field means(View state);
  // Whether the means are smooth enough in time to be interpolated within a step.
  bool has_smooth_means() const;

  // These describe the state last given to derivative().
  View density(int species) const { return densities_[species].nodes; }
  // [written species][total], per unit volume.
  Field totals();
  // Sets to 0 what cannot be told from the rounding of the transforms.
  void clear_rounding(std::span<double> state);
  // The longest step, of `length` and its halves, that follows the formulas of time.
  double resolved_step(double length);

  // The first formula that was no number on this rank since the last call.
  std::string take_fault() { return rates_.take_fault(); }

 private:
  // An individual of `from` dies, turns into `to`, or has young.
  struct Event {
    int from = 0, to = -1;
    bool is_birth = false;
    FieldLaw rate{};
    FieldDisplacement* move = nullptr;
    int stretch = -1;
    std::optional<FieldLaw> chance{};  // that the change holds
    double litter = 1;
  };

  void list_events();
  void add_event(Event event, const std::optional<KernelSpec>& kernel = {});
  DualView density_of(View state, int species);
  void add_flows(const Event& event, std::vector<Expression>& slopes);
  void add_young(const Event& event, const Expression& landed, std::vector<Expression>& slopes);
  void write_slope(Expression& flows, int species, View state, std::span<double> slope);

  const SolverModel& model_;
  std::vector<std::vector<bool>> feeds_;
  double typical_rate_;
  ModelClock clock_;
  FieldGrid grid_;
  StateLayout layout_;
  Algebra algebra_;
  FieldRates rates_;
  std::deque<FieldDisplacement> displacements_;
  std::vector<Event> events_;
  std::vector<int> immigration_;                          // its formula
  std::map<int, std::optional<FieldLaw>> establishment_;  // of each class of young
  std::map<int, View> establishment_now_;
  std::vector<FieldFormula> totals_;  // [class][total]
  Field laplacian_;
  Dual uniform_;
  Field stiff_rates_;
  double elapsed_ = 0;
  std::vector<DualView> densities_;
};

}  // namespace sward
