#include "moments/sums/named_sums.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/errors.hpp"
#include "model/formula/builder.hpp"

namespace sward {
namespace {

std::size_t input_of_sum(const Formula& formula, int sum) {
  return std::ranges::find(formula.inputs(), Variable{Variable::Kind::sum, sum}) -
         formula.inputs().begin();
}

// The comparisons and roundings in a formula that a named sum decides.
std::vector<Formula> steps_of_sums(const Formula& given) {
  using enum formula::Operation;
  std::vector<Formula> found;
  for (int k = 0; k < std::ssize(given.program().steps); ++k) {
    const auto jumps = {floor, equal, unequal, less, at_most};
    if (std::ranges::count(jumps, given.program().steps[k].operation) == 0) continue;
    const Formula step = formula::Builder(given.program()).formula(k);
    if (step.uses(Variable::Kind::sum)) found.push_back(step);
  }
  return found;
}

}  // namespace

std::vector<SumPart> sum_parts_of(const Model& model, int species) {
  std::vector<SumPart> parts;
  for (int k = 0; k < std::ssize(model.interactions); ++k) {
    const Interaction& one = model.interactions[k];
    if (one.affects != Affects::sum || one.strength == 0 || !one.has_target(species)) continue;
    const double sign = std::copysign(1.0, one.strength);
    auto part = std::ranges::find_if(
        parts, [&](const SumPart& known) { return known.sum == one.sum && known.sign == sign; });
    if (part == parts.end()) part = parts.insert(part, {one.sum, sign, {.kind = Affects::sum}});
    for (const int source : one.sources())
      part->terms.influences.push_back({source, 0, one.strength, k});
    if (!one.self || !one.has_source(species)) continue;
    part->terms.self +=
        one.strength * Kernel(one.kernel, model.domain, KernelUse::interaction).value(0);
  }
  return parts;
}

NamedSums::NamedSums(const Model& model, const Processes& processes, Space& space, Algebra& algebra,
                     Neighbourhood& neighbourhood, bool spreads)
    : processes_(processes),
      space_(space),
      algebra_(algebra),
      neighbourhood_(neighbourhood),
      spreads_(spreads) {
  // About how many neighbours it would hold if every species had a density of 1.
  const auto neighbours = [&](const SumPart& part) {
    double mean = 0, variance = 0;
    for (const Influence& one : part.terms.influences) {
      mean += one.strength;
      variance += one.strength * one.strength * neighbourhood.peak(one.kernel);
    }
    return mean * mean / variance;
  };
  for (int species = 0; species < processes.species_count(); ++species) {
    auto& parts = parts_.emplace_back(sum_parts_of(model, species));
    for (SumPart& part : parts) {
      for (Influence& one : part.terms.influences)
        one.kernel = processes.kernel_of_interaction[one.interaction];
    }
    if (!spreads) continue;
    std::multimap<double, SumPart> in_order;
    for (const SumPart& part : parts) in_order.emplace(neighbours(part), part);
    std::ranges::transform(in_order, parts.begin(), [](const auto& entry) { return entry.second; });
  }
}

void NamedSums::forget(double time) {
  time_ = time;
  averages_.clear();
  excesses_.clear();
}

// What one neighbour of a species adds at each lag, without the sign; none if it adds nothing.
std::optional<Field> NamedSums::effect_of(const SumPart& part, int source) const {
  std::optional<Field> effect;
  for (const Influence& one : part.terms.influences) {
    if (one.source != source) continue;
    const Field& w = neighbourhood_.kernel(one.kernel).nodes;
    if (!effect) effect.emplace(w.size());
    for (std::size_t node = 0; node < w.size(); ++node)
      (*effect)[node] += std::abs(one.strength) * w[node];
  }
  return effect;
}

View NamedSums::excess(const SumPart& part, const Focal& focal, int partner) {
  const auto [entry, is_new] = excesses_.try_emplace({&part, focal.with[partner].key});
  if (is_new) {
    entry->second = algebra_.evaluate(
        neighbourhood_.excess(focal, part.terms.influences, partner, PartnerTerm::left_out), false);
  }
  return entry->second;
}

// With W one neighbour's effect and n = C / N their intensity, independent neighbours give the
// integrals of W_a W_b n and W^3 n. Their clustering adds that of W_a n times what a neighbour
// there changes in the mean of the others' sum, which the closure gives.
SumSpread::Cumulants NamedSums::cumulants(const Average& of, const Focal& focal) {
  const std::size_t count = of.parts.size(), nodes = space_.node_count();
  std::vector<Field> chance(count * count, Field(nodes)), clusters = chance,
                                                          third(count, Field(nodes));
  for (int source = 0; source < processes_.species_count(); ++source) {
    std::vector<std::optional<Field>> effects;
    effects.reserve(count);
    for (const SumPart* part : of.parts) effects.push_back(effect_of(*part, source));
    const View c = focal.with[source].nodes;
    const double apart = focal.density * neighbourhood_.densities()[source];
    for (std::size_t a = 0; a < count; ++a) {
      if (!effects[a]) continue;
      const Field& w = *effects[a];
      for (std::size_t k = 0; k < nodes; ++k) third[a][k] += w[k] * w[k] * w[k] * (apart + c[k]);
      for (std::size_t b = 0; b < count; ++b) {
        const View others = excess(*of.parts[b], focal, source);
        for (std::size_t k = 0; k < nodes; ++k) {
          if (effects[b]) chance[a * count + b][k] += w[k] * (*effects[b])[k] * (apart + c[k]);
          clusters[a * count + b][k] += w[k] * (of.parts[b]->sign * others[k] - of.sizes[b] * c[k]);
        }
      }
    }
  }
  const Field each(nodes, 1 / focal.density);
  SumSpread::Cumulants found{.sums = static_cast<int>(count)};
  for (std::size_t a = 0; a < count; ++a) {
    found.mean[a] = of.sizes[a];
    found.third[a] = space_.integral(third[a], each);
    for (std::size_t b = 0; b <= a; ++b) {
      found.by_chance[a][b] = space_.integral(chance[a * count + b], each);
      found.by_clusters[a][b] = (space_.integral(clusters[a * count + b], each) +
                                 space_.integral(clusters[b * count + a], each)) /
                                2;
    }
  }
  return found;
}

Field NamedSums::inputs_at(const Average& of, const Field& sizes) const {
  Field inputs;
  for (const Variable input : of.formula.inputs())
    inputs.push_back(input.kind == Variable::Kind::time ? time_ : 0);
  for (std::size_t a = 0; a < sizes.size(); ++a) {
    const SumPart& part = *of.parts[a];
    inputs[input_of_sum(of.formula, part.sum)] += part.terms.self + part.sign * sizes[a];
  }
  return inputs;
}

// For several items. Each part has a mean size, around which it spreads, and perhaps an added one.
void NamedSums::evaluate(const Average& of, const std::vector<Field>& sizes,
                         const std::vector<Field>& added, std::span<double> results) const {
  constexpr std::size_t kAtOnce = 64;
  const std::size_t points = of.spread ? of.spread->points() : 1, parts = of.parts.size();
  const Field fixed = inputs_at(of, Field(parts));
  std::vector<Field> inputs(fixed.size());
  std::vector<Formula::Column> columns(fixed.size());
  std::vector<std::size_t> input_of;
  input_of.reserve(parts);
  for (const SumPart* part : of.parts) input_of.push_back(input_of_sum(of.formula, part->sum));
  std::vector<SumSpread::Outcome> outcomes(points, {.weight = 1});
  Field weights, values;
  for (std::size_t first = 0; first < results.size(); first += kAtOnce) {
    const std::size_t items = std::min(kAtOnce, results.size() - first);
    for (std::size_t k = 0; k < fixed.size(); ++k) {
      inputs[k].assign(items * points, fixed[k]);
      columns[k] = {inputs[k].data()};
    }
    weights.resize(items * points);
    for (std::size_t item = first, at = 0; item < first + items; ++item) {
      SumSpread::Values means{};
      for (std::size_t a = 0; of.spread && a < parts; ++a) means[a] = sizes[a][item];
      if (of.spread) of.spread->place(means, outcomes);
      for (const auto& [drawn, weight] : outcomes) {
        for (std::size_t a = 0; a < parts; ++a) {
          const double size =
              (of.spread ? drawn[a] : sizes[a][item]) + (added[a].empty() ? 0 : added[a][item]);
          inputs[input_of[a]][at] += of.parts[a]->sign * size;
        }
        weights[at++] = weight;
      }
    }
    values.resize(weights.size());
    of.formula.unchecked(columns, values.size(), values.data());
    for (std::size_t item = 0; item < items; ++item) {
      double sum = 0;
      for (std::size_t at = item * points; at < (item + 1) * points; ++at) {
        if (weights[at] != 0)
          sum += weights[at] * std::clamp(values[at], of.range.low, of.range.high);
      }
      results[first + item] = sum;
    }
  }
}

const NamedSums::Average& NamedSums::average(const Formula& formula, Interval range,
                                             const Focal& focal) {
  const auto [entry, is_new] = averages_.try_emplace(
      {&formula.program(), focal.species, focal.with[focal.species].key}, Average{formula, range});
  Average& of = entry->second;
  if (!is_new) return of;
  std::vector<Field> sizes;
  for (const SumPart& part : parts_[focal.species]) {
    if (!formula.uses({Variable::Kind::sum, part.sum})) continue;
    of.parts.push_back(&part);
    of.sizes.push_back(part.sign * neighbourhood_.mean_effect(part.terms.influences, focal));
    sizes.push_back({of.sizes.back()});
  }
  if (spreads_ && focal.density > 0 && !sizes.empty() && sizes.size() <= SumSpread::kMostSums)
    of.spread.emplace(cumulants(of, focal));
  evaluate(of, sizes, std::vector<Field>(sizes.size()), {&of.mean, 1});
  if (std::isfinite(of.mean)) return of;
  // This may be a trial step's doing, so it is only noted.
  try {
    const Field inputs = inputs_at(of, of.sizes);
    of.mean = std::min(range.low == 0 ? formula.rate(inputs) : formula.value(inputs), range.high);
  } catch (const RunError& error) {
    of.mean = focal.density == 0 ? 0 : kNotComputed;
    if (focal.density > 0 && std::reduce(of.sizes.begin(), of.sizes.end()) < 1e100)
      fault_ = error.what();
  }
  return of;
}

// The mean of the others' sum given the pair is a ratio to C, and where C is nearly 0 it is noise.
// So it is kept between a thousandth of the usual one and four times that with one close neighbour.
View NamedSums::departures(const Formula& formula, Interval range, const Focal& focal, int partner,
                           PartnerTerm term) {
  const Average& of = average(formula, range, focal);
  const View c = focal.with[partner].nodes;
  const double apart = focal.density * neighbourhood_.densities()[partner];
  std::vector<Field> sizes, added;
  for (std::size_t a = 0; a < of.parts.size(); ++a) {
    const SumPart& part = *of.parts[a];
    const double usual = of.sizes[a];
    double closest = 0;
    for (const Influence& one : part.terms.influences)
      closest = std::max(closest, std::abs(one.strength) * neighbourhood_.peak(one.kernel));
    const View others = excess(part, focal, partner);
    Field& size = sizes.emplace_back(c.size(), usual);
    Field& by_partner = added.emplace_back(effect_of(part, partner).value_or(Field{}));
    for (std::size_t node = 0; node < c.size(); ++node) {
      const double pairs = apart + c[node];
      if (!(pairs > 0)) continue;
      size[node] = std::clamp((apart * usual + part.sign * others[node]) / pairs, 1e-3 * usual,
                              4 * (usual + closest));
      if (term == PartnerTerm::uncorrelated && !by_partner.empty())
        by_partner[node] *= std::min(apart / pairs, 1e3);
    }
  }
  const auto values = algebra_.array(false);
  evaluate(of, sizes, added, values);
  for (double& value : values) value = std::isfinite(value) ? value - of.mean : 0;
  return values;
}

std::vector<Influence> NamedSums::slopes(const Formula& formula, Interval range,
                                         const Focal& focal) {
  const Average& of = average(formula, range, focal);
  std::vector<Influence> influences;
  for (std::size_t a = 0; a < of.parts.size(); ++a) {
    if (!(of.sizes[a] > 0)) continue;
    constexpr double kShare = 1e-4;
    std::vector<Field> sizes;
    sizes.reserve(of.sizes.size());
    for (const double size : of.sizes) sizes.push_back({size, size});
    sizes[a] = {of.sizes[a] * (1 - kShare), of.sizes[a] * (1 + kShare)};
    std::array<double, 2> values{};
    evaluate(of, sizes, std::vector<Field>(sizes.size()), values);
    const double slope = of.parts[a]->sign * (values[1] - values[0]) / (2 * kShare * of.sizes[a]);
    for (Influence one : of.parts[a]->terms.influences) {
      one.strength *= std::isfinite(slope) ? slope : 0;
      influences.push_back(one);
    }
  }
  return influences;
}

// The spread is taken from the kernels themselves, as the mean field has no nodes.
bool NamedSums::has_step_nearby(const Formula& formula, const Focal& focal) {
  constexpr double kDeviations = 2.5;
  const auto [steps, is_new] = steps_.try_emplace(&formula.program());
  if (is_new) steps->second = steps_of_sums(formula);
  const auto usual_range = [&](Variable input) {
    if (input.kind == Variable::Kind::time) return Interval{time_, time_};
    Interval range{0, 0};
    for (const auto& [sum, sign, terms] : parts_[focal.species]) {
      if (sum != input.index) continue;
      double size = 0, variance = 0;
      for (const Influence& one : terms.influences) {
        const Kernel& kernel = processes_.interaction_kernels[one.kernel];
        const double mean = neighbourhood_.mean_effect({&one, 1}, focal);
        size += sign * mean;
        variance += mean * one.strength * kernel.value(kernel.radius_within(0.5));
      }
      // At least as far as a step's ramp reaches.
      const double reach = std::max(kDeviations * std::sqrt(variance), 0.05 * size);
      const double least = sign * std::max(size - reach, 0.0), most = sign * (size + reach);
      range = {range.low + terms.self + std::min(least, most),
               range.high + terms.self + std::max(least, most)};
    }
    return range;
  };
  return std::ranges::any_of(steps->second, [&](const Formula& step) {
    const Bounds bounds = step.bounds_with(usual_range);
    return bounds.low < bounds.high;
  });
}

}  // namespace sward
