#pragma once

#include <memory>

#include "model/model.hpp"
#include "moments/records.hpp"
#include "parallel/communicator.hpp"

namespace sward {

// Its two grids are the same: the one that the solver uses.
SolverForecast forecast_field(const Model& model, int ranks);

// Integrates the deterministic density field of one case on a group of ranks. Methods that change
// it are collective; the record is the same on every rank.
class FieldSolver final : public Resumable {
 public:
  // The `grid` of each random map must hold a draw of it.
  FieldSolver(const Model& model, const Communicator& group);
  ~FieldSolver();

  // Optional, before the first step and without traits: start from this density instead.
  void start_from(const std::function<double(int species, const Point&)>& density);

  // Takes one step. Whole fields are handed out if there is a sink.
  void advance(const FieldSink& fields = {});
  bool finished() const;
  double progress() const;

  // Has its full size and its grid from the start.
  const FieldRecord& record() const;

 private:
  void archive_to(Archive& header, SolverState* saved, const StateReader& read) override;

  class Work;
  std::unique_ptr<Work> work_;
};

}  // namespace sward
