#include "simulation/rules/population.hpp"

#include "model/errors.hpp"
#include "model/model_formulas.hpp"

namespace sward::engine {

Population::Population(const Model& model, Keeps keeps)
    : Points(model.domain.dimension),
      has_labels(keeps == Keeps::labels),
      traits(keeps == Keeps::places ? 0 : model.traits.size()),
      delays(keeps == Keeps::places ? 0 : delay_columns(model)) {
  const std::vector<CarriedColumn> columns = carried_columns(model);
  for (std::size_t c = 0; keeps != Keeps::places && c < columns.size(); ++c) {
    if (columns[c].is_used) carried.push_back({columns[c], c});
  }
  first_trait_ = carried.size() - traits - delays;
  if (keeps == Keeps::places) return;
  const auto note = [&](Variable input) {
    if (input.is_circumstance() &&
        std::ranges::count(circumstances, input, &Circumstance::variable) == 0)
      circumstances.push_back({input});
  };
  for_each_formula(model,
                   [&](const Formula& formula) { std::ranges::for_each(formula.inputs(), note); });
  if (delays > 0 && model.output.events) note({Variable::Kind::due_time});
}

void Population::refuse_too_many(std::size_t rows) {
  if (rows > INT32_MAX) throw RunError("one rank would hold over 2e9 individuals: use more ranks");
}

void Population::resize(std::size_t rows) {
  refuse_too_many(rows);
  for_each_column(*this, [&](auto& column) { column.resize(rows); });
}

void Population::add(const Individuals& individuals) {
  const Row first = append(individuals.size());
  for (Row row = first; row < size(); ++row) copy_in(individuals, row - first, row);
}

void Population::copy_in(const Individuals& from, std::size_t i, Row row) {
  const Individual one = from[i];
  set_position(row, one.position);
  stream[row] = one.id;
  species[row] = one.species;
  for (Carried& column : carried) column.words[row] = from.carried(i, column.index);
}

void Population::originate(Row row) {
  for (Carried& column : carried) {
    if (column.spec.at_origin == nullptr) continue;
    column.words[row] = column.spec.at_origin({position_of(row), stream[row], species[row]});
  }
}

void Population::copy_out(Row row, std::uint64_t id, Individuals& to, std::size_t i) const {
  to.set(i, {position_of(row), id, species[row]});
  for (const Carried& column : carried) to.carried(i, column.index) = column.words[row];
}

}  // namespace sward::engine
