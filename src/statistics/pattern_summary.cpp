#include "statistics/pattern_summary.hpp"

#include <algorithm>
#include <cmath>

#include "model/columns.hpp"
#include "statistics/distance_bins.hpp"
#include "statistics/neighbour_search.hpp"
#include "statistics/philox.hpp"

namespace sward {
namespace {

// Second- and third-order sums in one pass over the neighbours.
class NeighbourTotals : public NeighbourVisitor {
 public:
  NeighbourTotals(const PatternSurvey& survey, const CellOrder& order)
      : survey_(survey),
        order_(order),
        bins_(survey.bins.count),
        per_species_(survey.species_count * bins_),
        around_(per_species_),
        is_around_(survey.species_count) {
    pairs.resize(survey.species_count * per_species_);
    triples.resize(pairs.size());
    bins_inside.resize(survey.species_count * (bins_ + 1));
    for (int axis = 0; axis < survey.domain.dimension; ++axis) {
      if (!survey.domain.wraps(axis)) bounded_axes_.push_back(axis);
    }
  }

  void visit(std::uint32_t point, std::span<const std::int64_t> neighbours,
             const std::int32_t* bins, bool last) override {
    if (survey_.region) {
      add_pairs_in_region(point, neighbours, bins);
    } else if (bounded_axes_.empty()) {
      add_pairs<0>(point, neighbours, bins);
    } else if (bounded_axes_.size() == 1) {
      add_pairs<1>(point, neighbours, bins);
    } else if (bounded_axes_.size() == 2) {
      add_pairs<2>(point, neighbours, bins);
    } else {
      add_pairs<3>(point, neighbours, bins);
    }
    if (last) add_triples(point);
  }

  // In a region each pair was weighed once, from its earlier point.
  void finish() {
    const std::size_t count = survey_.region ? survey_.species_count : 0;
    for (std::size_t i = 0; i < count; ++i) {
      for (std::size_t j = i; j < count; ++j) {
        double *forth = &pairs[(i * count + j) * bins_], *back = &pairs[(j * count + i) * bins_];
        for (std::size_t bin = 0; bin < bins_; ++bin)
          forth[bin] = back[bin] = forth[bin] + back[bin];
      }
    }
  }

  std::vector<double> pairs;    // [species][neighbour][bin], weighted
  std::vector<double> triples;  // the same axes: sums of n (n - 1) within the upper edge
  // [species][b]: individuals around which just b bins lie wholly inside the window
  std::vector<double> bins_inside;

 private:
  // The translation correction weighs a pair by V / (the volume in which such a pair is seen).
  template <int kBoundedAxes>
  void add_pairs(std::uint32_t point, std::span<const std::int64_t> neighbours,
                 const std::int32_t* bins) {
    double* own = &pairs[order_.species[point] * per_species_];
    std::array<const double*, kBoundedAxes> position{};
    Point size{}, here{};
    double volume = 1;
    for (int a = 0; a < kBoundedAxes; ++a) {
      position[a] = order_.position[bounded_axes_[a]].data();
      here[a] = position[a][point];
      size[a] = survey_.domain.size[bounded_axes_[a]];
      volume *= size[a];
    }
    for (std::size_t k = 0; k < neighbours.size(); ++k) {
      double overlap = 1;
      for (int a = 0; a < kBoundedAxes; ++a) {
        overlap *= size[a] - std::abs(position[a][neighbours[k]] - here[a]);
      }
      const auto species = order_.species[neighbours[k]];
      own[species * bins_ + bins[k]] += volume / overlap;
      count_neighbour(species, bins[k]);
    }
  }

  void add_pairs_in_region(std::uint32_t point, std::span<const std::int64_t> neighbours,
                           const std::int32_t* bins) {
    if (shifts_.size() < neighbours.size()) {
      shifts_.resize(neighbours.size());
      slots_.resize(neighbours.size());
      overlaps_.resize(neighbours.size());
    }
    const auto &x = order_.position[0], &y = order_.position[1];
    std::size_t later = 0;
    for (std::size_t k = 0; k < neighbours.size(); ++k) {
      const auto other = neighbours[k];
      const auto species = order_.species[other];
      count_neighbour(species, bins[k]);
      if (other < point) continue;
      shifts_[later] = {x[other] - x[point], y[other] - y[point]};
      slots_[later++] = species * bins_ + bins[k];
    }
    survey_.overlaps->measure({shifts_.data(), later}, overlaps_.data());
    double* own = &pairs[order_.species[point] * per_species_];
    const double area = survey_.region->area();
    for (std::size_t k = 0; k < later; ++k) {
      // A pair that fits the region in one way only has no weight that rounding leaves intact.
      own[slots_[k]] += overlaps_[k] > 1e-12 * area ? area / overlaps_[k] : NAN;
    }
  }

  void count_neighbour(std::uint16_t species, std::int32_t bin) {
    ++around_[species * bins_ + bin];
    if (is_around_[species] == 0) [[unlikely]]
      meet_species(species);
  }

  void meet_species(std::uint16_t species) {
    is_around_[species] = 1;
    species_around_.push_back(species);
  }

  std::size_t whole_bins(std::uint32_t point) const {
    double clearance = survey_.bins.r_max;
    for (const int axis : bounded_axes_) {
      const double x = order_.position[axis][point];
      clearance = std::min({clearance, x, survey_.domain.size[axis] - x});
    }
    if (survey_.region) {
      const Place place{order_.position[0][point], order_.position[1][point]};
      clearance = survey_.region->clearance(place, survey_.bins.r_max);
    }
    return static_cast<std::size_t>(clearance / survey_.bins.r_max * bins_ + kEdgeSlack);
  }

  void add_triples(std::uint32_t point) {
    const auto own = order_.species[point];
    const auto inside = whole_bins(point);
    ++bins_inside[own * (bins_ + 1) + inside];
    for (const auto species : species_around_) {
      auto* counts = &around_[species * bins_];
      double* sums = &triples[own * per_species_ + species * bins_];
      std::int64_t within = 0;
      for (std::size_t bin = 0; bin < inside; ++bin) {
        within += counts[bin];
        sums[bin] += static_cast<double>(within) * static_cast<double>(within - 1);
      }
      std::fill_n(counts, bins_, 0);
      is_around_[species] = 0;
    }
    species_around_.clear();
  }

  const PatternSurvey& survey_;
  const CellOrder& order_;
  std::vector<int> bounded_axes_;
  std::size_t bins_, per_species_;
  std::vector<std::int64_t> around_;  // [neighbour][bin] of the present point
  std::vector<int> is_around_;
  std::vector<std::uint16_t> species_around_;
  // Of the present point's later neighbours, in a region.
  std::vector<Place> shifts_;
  std::vector<std::size_t> slots_;
  std::vector<double> overlaps_;
};

double ratio_or_nan(double value, double divisor) {
  return divisor > 0 ? value / divisor : std::nan("");
}

void add_species_pair(const PatternSurvey& survey, const NeighbourTotals& sums, std::size_t i,
                      std::size_t j, PatternSummary& summary) {
  const int dimension = survey.domain.dimension, bins = survey.bins.count;
  const double volume = survey.volume();
  const double at_random = summary.density[i] * (summary.count[j] - (i == j)) / volume;
  summary.at_random.push_back(at_random);
  double pairs_within = 0, centres = summary.count[i];
  for (int bin = 0; bin < bins; ++bin) {
    const std::size_t at = (i * survey.species_count + j) * bins + bin;
    const double density = sums.pairs[at] / (volume * survey.bins.shell_volume(dimension, bin));
    pairs_within += sums.pairs[at];
    centres -= sums.bins_inside[i * (bins + 1) + bin];
    const double k = ratio_or_nan(pairs_within / volume, at_random);
    summary.pair_density.push_back(density);
    summary.g.push_back(ratio_or_nan(density, at_random));
    summary.covariance.push_back(density - summary.density[i] * summary.density[j]);
    summary.k.push_back(k);
    summary.l.push_back(std::pow(k / ball_volume(dimension, 1), 1.0 / dimension));
    summary.centres.push_back(centres);
    summary.neighbour_pairs.push_back(ratio_or_nan(sums.triples[at] / 2, centres));
  }
}

}  // namespace

PatternSummary summarize_pattern(const PatternSurvey& survey, const PointPattern& pattern) {
  const CellOrder order(survey.domain, pattern, survey.bins.r_max);
  NeighbourTotals sums(survey, order);
  visit_neighbours(survey.domain, order, pattern.species.size(), survey.bins, sums);
  sums.finish();

  PatternSummary summary;
  summary.volume = survey.volume();
  summary.count.resize(survey.species_count);
  for (const auto species : pattern.species) ++summary.count[species];
  for (const double count : summary.count) summary.density.push_back(count / survey.volume());
  for (int i = 0; i < survey.species_count; ++i) {
    for (int j = 0; j < survey.species_count; ++j) add_species_pair(survey, sums, i, j, summary);
  }
  add_quadrats(survey, order, summary);
  return summary;
}

PointPattern scattered(const PatternSurvey& survey, PointPattern pattern, std::uint64_t seed,
                       std::uint64_t number, std::uint64_t replicate) {
  auto& position = pattern.position;
  for (std::size_t i = 0; i < pattern.species.size(); ++i) {
    std::uint64_t attempt = 0;
    do {
      const auto bits = Philox<std::uint64_t>::draw({i, number, replicate, attempt++}, {seed, 0});
      for (int axis = 0; axis < survey.domain.dimension; ++axis) {
        position[axis][i] = coordinate(bits[axis], survey.domain.size[axis]);
      }
      if (!survey.region) break;
      const auto place = survey.region->in_cover({position[0][i], position[1][i]}, bits[2]);
      position[0][i] = place[0];
      position[1][i] = place[1];
    } while (!survey.region->holds({position[0][i], position[1][i]}));
  }
  return pattern;
}

}  // namespace sward
