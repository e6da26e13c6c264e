#include "simulation/measure/totals.hpp"

#include <numeric>

#include "simulation/measure/separations.hpp"
#include "simulation/numerics/float_sums.hpp"
#include "simulation/population/site.hpp"
#include "simulation/space/cell_index.hpp"
#include "statistics/distance_bins.hpp"

namespace sward::engine {
namespace {

// The interactions whose named sums a total reads.
std::vector<std::size_t> interactions_in_totals(const Model& model) {
  std::vector<std::size_t> found;
  for (std::size_t k = 0; k < model.interactions.size(); ++k) {
    const auto reads_it = [&](const OutputSettings::Total& total) {
      return total.formula.uses({Variable::Kind::sum, model.interactions[k].sum});
    };
    if (std::ranges::any_of(model.output.totals, reads_it)) found.push_back(k);
  }
  return found;
}

// How far an interaction must look for sources; 0 if counting them will do.
double search_radius(const Window& window, std::size_t interaction) {
  const KernelTable& kernel = *window.rules.kernels[interaction];
  if (!kernel.is_global()) return kernel.range();
  const auto& side = window.torus.side;
  return window.rules.model.interactions[interaction].strength_formula ? side[0] + side[1] + side[2]
                                                                       : 0;
}

// Adds one interaction's part of a named sum, for each of the sample's own individuals.
class NamedSumPart {
 public:
  NamedSumPart(const Window& window, const Sample& sample, double time, std::size_t interaction)
      : window_(window),
        sample_(sample),
        time_(time),
        interaction_(window.rules.model.interactions[interaction]),
        kernel_(*window.rules.kernels[interaction]),
        radius_(search_radius(window, interaction)) {}

  void add_to(std::vector<double>& sums, std::span<const std::uint64_t> population) const {
    Column<Row> rows;
    for (Row row = 0; radius_ > 0 && row < sample_.size(); ++row) {
      if (interaction_.has_source(sample_.species[row])) rows.push_back(row);
    }
    CellIndex index;
    index.build(sample_.frame, sample_, rows);
    const auto spans = sample_.frame.spans(radius_);
    const Separations separations(window_.rules.model.domain, kernel_.range());
    const double peak = kernel_.kernel().value(0);
    double sources = 0;
    for (const int species : interaction_.sources()) sources += double(population[species]);
    for (Row target = 0; target < sample_.owned; ++target) {
      if (!interaction_.has_target(sample_.species[target])) continue;
      const bool is_source = interaction_.has_source(sample_.species[target]);
      if (interaction_.self && is_source) sums[target] += strength(target, target, 0) * peak;
      if (radius_ == 0) {
        sums[target] += interaction_.strength * (sources - (is_source ? 1 : 0)) * peak;
        continue;
      }
      const Position position = sample_.position_of(target);
      index.gather(position, spans, rows);
      for (const Row source : rows) {
        if (source == target) continue;
        separations.for_each(
            separations.offset(position, sample_.position_of(source)), [&](double r2) {
              sums[target] +=
                  strength(target, source, r2) * (kernel_.is_global() ? peak : kernel_.exact(r2));
            });
      }
    }
  }

 private:
  double strength(Row target, Row source, double r2) const {
    if (!interaction_.strength_formula) return interaction_.strength;
    const double value = interaction_.strength_formula->value_with([&](Variable variable) {
      if (variable.kind == Variable::Kind::target_trait)
        return sample_.traits[variable.index][target];
      if (variable.kind == Variable::Kind::source_trait)
        return sample_.traits[variable.index][source];
      if (variable.kind == Variable::Kind::distance) return std::sqrt(r2);
      return Site{window_, time_, sample_.position_of(target)}(variable);
    });
    return interaction_.strength < 0 ? std::min(value, 0.0) : std::max(value, 0.0);
  }

  const Window& window_;
  const Sample& sample_;
  double time_;
  const Interaction& interaction_;
  const KernelTable& kernel_;
  double radius_;
};

class TotalSums {
 public:
  TotalSums(const Window& window, double time)
      : sums(window.rules.model.species.size() * window.rules.model.output.totals.size()),
        window_(window),
        time_(time) {}

  // `own` gives the traits and named sums of individual i.
  template <class Own>
  void add(std::span<const Individual> individuals, const Own& own) {
    const auto& totals = window_.rules.model.output.totals;
    const std::size_t n = individuals.size();
    results_.resize(n);
    for (std::size_t k = 0; k < totals.size(); ++k) {
      const auto inputs = totals[k].formula.inputs();
      values_.resize(inputs.size() * n);
      columns_.clear();
      for (const Variable& input : inputs) {
        double* values = values_.data() + columns_.size() * n;
        const bool is_own =
            input.kind == Variable::Kind::trait || input.kind == Variable::Kind::sum;
        const bool is_shared = input.kind == Variable::Kind::time;
        for (std::size_t i = 0; i < (is_shared ? 1 : n); ++i) {
          values[i] = is_own ? own(input, i) : Site{window_, time_, individuals[i].position}(input);
        }
        columns_.push_back({values, is_shared});
      }
      totals[k].formula.values(columns_, n, results_.data());
      for (std::size_t i = 0; i < n; ++i)
        sums.add(individuals[i].species * totals.size() + k, results_[i]);
    }
  }

  FloatSums sums;

 private:
  const Window& window_;
  double time_;
  std::vector<Formula::Column> columns_;
  std::vector<double> values_, results_;
};

void add_with_named_sums(const Window& window, Ranks& ranks, const IndividualSource& alive,
                         double time, std::span<const std::uint64_t> population,
                         TotalSums& totals) {
  const Model& model = window.rules.model;
  const auto interactions = interactions_in_totals(model);
  double reach = 0, shortest = INFINITY;
  for (const std::size_t k : interactions) {
    const double radius = search_radius(window, k);
    reach = std::max(reach, radius);
    if (radius > 0) shortest = std::min(shortest, radius);
  }
  const Sample sample(window, ranks, alive, std::reduce(population.begin(), population.end()),
                      reach, std::min(shortest, reach) / 3, true);
  std::vector<std::vector<double>> sums(model.sums.size());
  for (const std::size_t k : interactions) {
    std::vector<double>& sum = sums[model.interactions[k].sum];
    sum.resize(sample.owned);
    NamedSumPart(window, sample, time, k).add_to(sum, population);
  }
  constexpr Row kPortion = 1024;
  std::vector<Individual> individuals;
  for (Row first = 0; first < sample.owned; first += kPortion) {
    individuals.clear();
    for (Row row = first; row < std::min(first + kPortion, sample.owned); ++row) {
      individuals.push_back({sample.position_of(row), 0, sample.species[row]});
    }
    totals.add(individuals, [&](Variable variable, std::size_t i) {
      return (variable.kind == Variable::Kind::sum ? sums
                                                   : sample.traits)[variable.index][first + i];
    });
  }
}

}  // namespace

void measure_totals(const Window& window, Ranks& ranks, const IndividualSource& alive, double time,
                    std::span<const std::uint64_t> population, std::span<double> totals) {
  const Model& model = window.rules.model;
  TotalSums sums(window, time);
  if (interactions_in_totals(model).empty()) {
    std::vector<Individual> individuals;
    alive.read_all(
        [&](const Individuals& portion) {
          individuals.resize(portion.size());
          for (std::size_t i = 0; i < portion.size(); ++i) individuals[i] = portion[i];
          sums.add(individuals, [&](Variable variable, std::size_t i) {
            return portion.trait(i, variable.index);
          });
        },
        1024);
  } else {
    add_with_named_sums(window, ranks, alive, time, population, sums);
  }
  std::ranges::transform(sums.sums.totals(ranks.group()), totals.begin(),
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
