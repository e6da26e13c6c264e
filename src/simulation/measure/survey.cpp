#include "simulation/measure/survey.hpp"

#include <set>

#include "simulation/numerics/float_sums.hpp"

namespace sward::engine {
namespace {

// Of the first `count` rows.
void show_rows(FormulaReader& reader, const Population& population, Row count, const double& time,
               const std::vector<bool>& is_wanted, const SurveyVisitor& visit) {
  std::array<Row, kBatch> rows;
  for (Row next = 0; next < count;) {
    std::size_t n = 0;
    for (; next < count && n < kBatch; ++next) {
      rows[n] = next;
      n += is_wanted[population.species[next]] ? 1 : 0;
    }
    if (n > 0) visit(reader, population, {n, {rows.data()}, for_all(time)});
  }
}

}  // namespace

void survey(const Setting& setting, const Census& census, WantedSums sums,
            std::span<const int> species, const SurveyVisitor& visit) {
  std::vector<bool> is_wanted(census.population.size(), species.empty());
  for (const int one : species) is_wanted[one] = true;
  if (!sums.empty()) {
    SampleSums pattern(setting, census, std::move(sums));
    FormulaReader reader(setting.world, pattern.sample);
    reader.sum_of = [&](int name, Row row) { return pattern.named(name, row); };
    return show_rows(reader, pattern.sample, pattern.sample.owned, census.time, is_wanted, visit);
  }
  Population rows(setting.rules.model, Population::Keeps::columns);
  FormulaReader reader(setting.world, rows);
  census.alive().read_all(
      [&](const Individuals& portion) {
        rows.resize(0);
        rows.add(portion);
        show_rows(reader, rows, rows.size(), census.time, is_wanted, visit);
      },
      1024);
}

Overview::Overview(const Setting& setting, const Census& census,
                   std::span<const Formula* const> formulas, std::span<const int> species)
    : world_(setting.world),
      time_(census.time),
      head_counts_(census.population.begin(), census.population.end()) {
  const std::vector<Aggregate>& all = world_.model.aggregates;
  std::set<int> read;
  WantedSums sums(setting.rules);
  for (const Formula* formula : formulas) {
    for (const auto [kind, index] : formula->inputs()) {
      if (kind == Variable::Kind::aggregate && read.insert(index).second) sums.add(all[index].of);
    }
  }
  if (read.empty()) return;
  FloatSums totals(all.size());
  std::vector<double> highest(all.size(), -INFINITY);  // of minus the formula for the least
  std::array<double, kBatch> values;
  survey(setting, census, std::move(sums), species,
         [&](FormulaReader& reader, const Population&, const Subjects& subjects) {
           for (const int k : read) {
             reader.values(all[k].of, subjects, values.data());
             const double sign = all[k].reduction == Reduction::least ? -1 : 1;
             for (const double value : std::span(values).first(subjects.size)) {
               if (all[k].reduction == Reduction::total) totals.add(k, value);
               highest[k] = std::max(highest[k], sign * value);
             }
           }
         });
  aggregates_ = totals.totals(setting.ranks.group());
  setting.ranks.group().max_each(std::span(highest));
  for (const int k : read) {
    if (all[k].reduction == Reduction::total) continue;
    // Adding 0 gives zeros one sign, whichever rank's was kept.
    aggregates_[k] = std::isinf(highest[k])
                         ? NAN
                         : (all[k].reduction == Reduction::least ? -highest[k] : highest[k]) + 0.0;
  }
}

Scope Overview::scope(RandomKey key) const {
  return {.world = world_,
          .times = {time_, time_},
          .key = key,
          .head_counts = head_counts_.data(),
          .aggregates = aggregates_.data()};
}

double Overview::any_value(const Formula& formula, RandomKey key) const {
  std::vector<double> values;
  for (const Interval point : scope(key).ranges(formula)) values.push_back(point.low);
  return formula.unchecked(values);
}

}  // namespace sward::engine
