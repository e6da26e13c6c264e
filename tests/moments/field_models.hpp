#pragma once

#include <string>

#include "io/model_file/model_file.hpp"
#include "moments/field/field_solver.hpp"

namespace sward::test {

inline Model field_model(const std::string& yaml) {
  return parse_study(yaml + "\noutput: {snapshots: {}}\n").cases.at(0);
}

struct SolvedField {
  FieldRecord record;
  std::vector<std::vector<double>> last;  // [species][cell], from all ranks
  std::array<std::vector<double>, 3> places;
};

inline SolvedField solve_field(const Model& model,
                               const Communicator& group = Communicator::self()) {
  FieldSolver solver(model, group);
  SolvedField solved{{}, std::vector<std::vector<double>>(model.species.size()), {}};
  while (!solver.finished()) {
    solver.advance([&](std::size_t, int species, const Slab& slab) {
      auto& values = solved.last[species];
      values.assign(slab.grid.size(), 0);
      const auto first = slab.first_row * values.size() / slab.grid.points[0];
      std::ranges::copy(slab.values, &values[first]);
      group.sum_each(std::span(values));
      solved.places = slab.coordinates;
    });
  }
  solved.record = solver.record();
  return solved;
}

inline SolvedField solve_field(const std::string& yaml) { return solve_field(field_model(yaml)); }

}  // namespace sward::test
