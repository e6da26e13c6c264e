#include "simulation/measure/totals.hpp"

#include "simulation/measure/survey.hpp"
#include "simulation/numerics/exact_sum.hpp"
#include "simulation/numerics/float_sums.hpp"
#include "statistics/distance_bins.hpp"

namespace sward::engine {

void measure_totals(const Setting& setting, const Census& census, std::span<double> totals) {
  const Model& model = setting.rules.model;
  const auto& wanted = model.output.totals;
  WantedSums named(setting.rules);
  for (const OutputSettings::Total& total : wanted) named.add(total.formula);
  FloatSums sums(totals.size());
  std::array<double, kBatch> values;
  survey(setting, census, std::move(named), {},
         [&](FormulaReader& reader, const Population& population, const Subjects& subjects) {
           for (std::size_t k = 0; k < wanted.size(); ++k) {
             reader.values(wanted[k].formula, subjects, values.data());
             for (std::size_t i = 0; i < subjects.size; ++i)
               sums.add(population.species[subjects.rows[i]] * wanted.size() + k, values[i]);
           }
         });
  std::ranges::transform(sums.totals(setting.ranks.group()), totals.begin(),
                         [&](double sum) { return sum / model.domain.volume(); });
}

void measure_grid(const Setting& setting, const Census& census, const OutputSettings::Grid& grid,
                  std::span<double> densities) {
  const Torus& torus = setting.world.torus;
  WantedSums named(setting.rules);
  named.add(grid.formula);
  std::vector<std::pair<std::size_t, double>> terms;
  double largest = 0;
  std::array<double, kBatch> values;
  survey(setting, census, std::move(named), {},
         [&](FormulaReader& reader, const Population& population, const Subjects& subjects) {
           reader.values(grid.formula, subjects, values.data());
           for (std::size_t i = 0; i < subjects.size; ++i) {
             const Row row = subjects.rows[i];
             std::size_t cell = population.species[row];
             for (int axis = 0; axis < torus.dimension; ++axis) {
               const int cells = grid.points[axis];
               const double share =
                   torus.rulers[axis](population.position[axis][row]) / torus.side[axis];
               cell =
                   cell * cells + std::min(static_cast<int>(share * cells + kEdgeSlack), cells - 1);
             }
             if (values[i] != 0) terms.emplace_back(cell, values[i]);
             largest = std::max(largest, std::abs(values[i]));
           }
         });
  // In fixed point, with 92 bits below the largest term.
  int octave = 0;
  std::frexp(setting.ranks.group().max(largest), &octave);
  octave -= 50;
  ExactSums sums(densities.size());
  for (const auto& [cell, value] : terms) sums.add(cell, std::ldexp(value, -octave));
  const double volume =
      setting.rules.model.domain.volume() / grid.points[0] / grid.points[1] / grid.points[2];
  std::ranges::transform(sums.totals(setting.ranks.group()), densities.begin(),
                         [&](double sum) { return std::ldexp(sum, octave) / volume; });
}

void measure_histogram(const Model& model, const Communicator& group, const IndividualSource& alive,
                       const OutputSettings::Histogram& histogram, std::span<double> densities) {
  const Interval range = *model.traits[histogram.trait].range;
  std::vector<std::uint64_t> counts(densities.size());
  alive.read_all([&](const Individuals& portion) {
    for (std::size_t i = 0; i < portion.size(); ++i) {
      const double share =
          (portion.trait(i, histogram.trait) - range.low) / (range.high - range.low);
      const auto bin = static_cast<int>(share * histogram.bins + kEdgeSlack);
      ++counts[portion[i].species * histogram.bins + std::clamp(bin, 0, histogram.bins - 1)];
    }
  });
  group.sum_each(std::span(counts));
  std::ranges::transform(counts, densities.begin(), [&](std::uint64_t count) {
    return double(count) / model.domain.volume();
  });
}

}  // namespace sward::engine
