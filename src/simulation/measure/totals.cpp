#include "simulation/measure/totals.hpp"

#include <algorithm>
#include <deque>
#include <map>

#include "simulation/neighbours/neighbourhood.hpp"
#include "simulation/numerics/float_sums.hpp"
#include "statistics/distance_bins.hpp"

namespace sward::engine {
namespace {

// The named sums that totals read, by species and name.
using NamedSums = std::map<std::pair<int, int>, Sum>;

NamedSums sums_in_totals(const Rules& rules) {
  NamedSums sums;
  for (const OutputSettings::Total& total : rules.model.output.totals) {
    for (const auto [kind, name] : total.formula.inputs()) {
      for (int s = 0; kind == Variable::Kind::sum && s < std::ssize(rules.model.species); ++s) {
        if (sums.contains({s, name})) continue;
        for (Term& term : (sums[{s, name}] = rules.named_sum(name, s)).terms)
          term = term.factored();
      }
    }
  }
  return sums;
}

// How far they must look for sources.
double reach_of(const NamedSums& sums, const Domain& domain) {
  double reach = 0;
  for (const auto& entry : sums) {
    for (const Term& term : entry.second.terms) {
      if (!term.is_one_number()) reach = std::max(reach, term.kernel->range());
    }
  }
  return std::min(reach, domain.size[0] + domain.size[1] + domain.size[2]);
}

// Works out named sums for the rows of a sample.
class SampleSums {
 public:
  // Collective.
  SampleSums(const NamedSums& sums, const World& world, const Communicator& group,
             const Sample& sample, const Census& census)
      : sums_(sums), world_(world), sample_(sample), time_(census.time), strengths_(world, sample) {
    std::map<const KernelTable*, std::vector<bool>> sources;
    for (const auto& entry : sums) {
      for (const Term& term : entry.second.terms) {
        if (term.is_one_number()) {
          add_total(term, group);
          continue;
        }
        std::vector<bool>& is_source = sources[term.kernel];
        is_source.resize(term.strength.size());
        for (std::size_t s = 0; s < is_source.size(); ++s)
          is_source[s] = is_source[s] || term.strength[s] > 0;
      }
    }
    for (const auto& [kernel, is_source] : sources) {
      cells_.try_emplace(kernel, world.torus)
          .first->second.fill(sample, sample.rows_by_id(is_source), kernel->range(),
                              double(headcount(census.population)));
    }
  }

  double value(int name, Row row) {
    const Sum& sum = sums_.at({sample_.species[row], name});
    const Position place = sample_.position_of(row);
    const Scope scope{world_, {time_, time_}, box_around(world_.torus, place), {sample_, row}};
    double value = sum.self.range_in(scope).low;
    for (const Term& term : sum.terms) {
      double part = 0;
      if (term.is_one_number()) {
        part = (totals_.at(&term) - weight_in_total(term, world_, sample_, row)) *
               term.kernel->typical_peak();
      } else {
        near_.find(cells_.at(term.kernel), *term.kernel, world_.torus, sample_, place, row);
        part = strengths_.sum(term, {1, for_all(row), for_all(time_)}, near_);
      }
      value += (term.raises ? part : -part) * term.factor_in(scope).low;
    }
    return settled(value);
  }

 private:
  void add_total(const Term& term, const Communicator& group) {
    FloatSums total(1);
    for (Row row = 0; row < sample_.owned; ++row)
      total.add(0, weight_in_total(term, world_, sample_, row));
    totals_[&term] = total.totals(group)[0];
  }

  const NamedSums& sums_;
  const World& world_;
  const Sample& sample_;
  double time_;
  std::map<const Term*, double> totals_;
  std::map<const KernelTable*, NeighbourCells> cells_;
  Neighbourhood near_;
  PairStrengths strengths_;
};

// Of the first `count` rows.
void add_totals(const Model& model, FormulaReader& reader, const Population& population, Row count,
                double time, FloatSums& sums) {
  const auto& totals = model.output.totals;
  std::array<Row, kBatch> rows;
  std::array<double, kBatch> values;
  for (Row first = 0; first < count; first += kBatch) {
    const std::size_t n = std::min<std::size_t>(kBatch, count - first);
    std::iota(rows.begin(), rows.begin() + n, first);
    for (std::size_t k = 0; k < totals.size(); ++k) {
      reader.values(totals[k].formula, {n, {rows.data()}, for_all(time)}, values.data());
      for (std::size_t i = 0; i < n; ++i)
        sums.add(population.species[first + i] * totals.size() + k, values[i]);
    }
  }
}

}  // namespace

void measure_totals(const Rules& rules, const World& world, Team& ranks, const Census& census,
                    std::span<double> totals) {
  const Model& model = rules.model;
  FloatSums sums(totals.size());
  const NamedSums named = sums_in_totals(rules);
  if (named.empty()) {
    Population rows(model, Population::Keeps::columns);
    FormulaReader reader(world, rows);
    census.alive().read_all(
        [&](const Individuals& portion) {
          rows.resize(0);
          rows.add(portion);
          add_totals(model, reader, rows, rows.size(), census.time, sums);
        },
        1024);
  } else {
    const double reach = reach_of(named, model.domain);
    const Sample sample(model, ranks, census, reach, reach / 3, Population::Keeps::columns);
    SampleSums sample_sums(named, world, ranks.group(), sample, census);
    FormulaReader reader(world, sample);
    reader.sum_of = [&](int name, Row row) { return sample_sums.value(name, row); };
    add_totals(model, reader, sample, sample.owned, census.time, sums);
  }
  std::ranges::transform(sums.totals(ranks.group()), totals.begin(),
                         [&](double sum) { return sum / model.domain.volume(); });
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
