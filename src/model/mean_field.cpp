#include "model/mean_field.hpp"

#include <algorithm>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <numeric>

#include "model/formula/ranges.hpp"
#include "model/lattice.hpp"
#include "model/mean_delays.hpp"
#include "model/schedule.hpp"

namespace sward {
namespace {

// The volume, along the first `axes` axes, of the points whose nearest image is within `radius`.
double ball_on_torus(const Domain& domain, int axes, double radius) {
  if (axes == 1) return std::min(2 * radius, domain.size[0]);
  if (2 * radius <= *std::min_element(domain.size.begin(), domain.size.begin() + axes)) {
    return ball_volume(axes, radius);
  }
  const auto slice = [&](double angle) {
    const double chord = radius * std::cos(angle);
    return 2 * chord * ball_on_torus(domain, axes - 1, chord);
  };
  const double widest = std::asin(std::min(1.0, domain.size[axes - 1] / (2 * radius)));
  return boost::math::quadrature::gauss_kronrod<double, 31>::integrate(slice, 0, widest, 12, 1e-8);
}

double expected_density(const InitialPattern& initial, const Domain& domain) {
  using Kind = InitialPattern::Kind;
  const double volume = domain.volume();
  if (initial.kind == Kind::snapshot) return NAN;
  if (initial.kind == Kind::count) return double(initial.count) / volume;
  if (initial.kind == Kind::points) return double(initial.points.size()) / volume;
  if (initial.kind == Kind::lattice)
    return double(Lattice(domain, initial.spacing).size()) / volume;
  if (!initial.within) return initial.density;
  return initial.density * ball_on_torus(domain, domain.dimension, initial.within->radius) / volume;
}

// With the named sums that a species has at these densities.
double mean_at(const Model& model, const Formula& formula, int species, const Densities& density,
               Interval times, int points) {
  std::vector<double> sums(model.sums.size());
  for (const Interaction& one : model.interactions) {
    if (one.affects != Affects::sum || !one.has_target(species)) continue;
    for (const int source : one.sources())
      sums[one.sum] += (one.strength + one.opposite) * density[source];
  }
  return rough_mean(model, formula, times, sums, points);
}

// Gives the rates that are formulas their means at these densities.
void set_mean_rates(const Model& model, const Densities& density, int points,
                    Processes& processes) {
  const auto set = [&](Rate& rate, int species) {
    if (rate.formula)
      rate.base = mean_at(model, *rate.formula, species, density, model.time.whole(), points);
  };
  for (Process& process : processes.list) {
    set(process.rate, process.from);
    if (process.establishment) set(*process.establishment, process.to);
  }
}

// A formula's bound would overstate how many arrive, and how strongly they act.
Model with_means(Model model) {
  for (Interaction& one : model.interactions) {
    // A negative strength keeps its bound.
    if (one.strength_formula && one.strength > 0 && one.opposite == 0) {
      const double mean = rough_mean(model, *one.strength_formula, model.time.whole(), {}, 256);
      if (mean > 0) one.strength = mean;
    }
  }
  for (Species& species : model.species) {
    InitialPattern& start = species.initial;
    if (start.density_formula && !start.within)
      start.density =
          rough_mean(model, *start.density_formula, {model.time.start, model.time.start});
    if (species.immigration_formula)
      species.immigration = rough_mean(model, *species.immigration_formula, model.time.whole());
  }
  return model;
}

// Roughly what an entry does to the densities. Returns the events, per unit volume, and adds
// to the density of the young.
double act_in_the_mean(const Model& model, const ScheduleEntry& entry, double time, Densities& n,
                       double& all_young) {
  const Densities before = n;
  const double volume = model.domain.volume();
  double events = 0;
  for (const int s : entry.species) {
    const auto mean = [&](const Formula& formula) {
      return mean_at(model, formula, s, before, {time, time}, 16);
    };
    double chosen =
        entry.chooses() ? before[s] * std::min(entry.chance ? mean(*entry.chance) : 1, 1.0) : 0;
    if (entry.limit) chosen = std::min(chosen, mean(*entry.limit) / volume);
    if (entry.young) {
      const int offspring = model.species[s].offspring;
      Rate survival = rate_of(model, offspring, Affects::establishment);
      if (survival.formula)
        survival.base = mean_at(model, *survival.formula, offspring, before, {time, time}, 16);
      const double young = chosen * mean(*entry.young);
      n[offspring] +=
          young * std::min(survival.clipped_at(mean_field_effect(survival, before)), 1.0);
      events += young;
      all_young += young;
    }
    if (entry.remove || entry.to >= 0) n[s] -= chosen;
    if (entry.to >= 0) n[entry.to] += chosen;
    if (entry.add) {
      const double added = entry.add->density_formula ? mean(*entry.add->density_formula)
                                                      : expected_density(*entry.add, model.domain);
      n[s] += added;
      events += added;
    }
    events += chosen;
  }
  return events;
}

// The entries' next times, with those of a `rate` evenly spaced.
class MeanCalendar {
 public:
  explicit MeanCalendar(const Model& model) : model_(model) {
    for (const ScheduleEntry& entry : model.schedule) {
      gaps_.push_back(entry.rate ? 1 / rough_mean(model, *entry.rate, model.time.whole(), {}, 256)
                                 : 0);
      times_.push_back(entry.rate ? model.time.start + gaps_.back() / 2
                                  : next_time(entry, model.time, {}));
    }
  }

  double next() const { return times_.empty() ? INFINITY : std::ranges::min(times_); }

  double act_until(double time, Densities& n) {
    double events = 0;
    for (std::size_t k = 0; k < times_.size(); ++k) {
      if (times_[k] > time) continue;
      const ScheduleEntry& entry = model_.schedule[k];
      double young = 0;
      events += act_in_the_mean(model_, entry, time, n, young);
      most_young = std::max(most_young, young);
      highest = std::max(highest, std::accumulate(n.begin(), n.end(), 0.0));
      times_[k] = entry.rate ? time + gaps_[k] : next_time(entry, model_.time, time);
    }
    return events;
  }

  // Densities so far; the last is of everyone, after any entry.
  double most_young = 0, highest = 0;

 private:
  const Model& model_;
  std::vector<double> gaps_, times_;
};

}  // namespace

Densities initial_densities(const Model& model) {
  Densities n;
  for (const Species& own : model.species) n.push_back(expected_density(own.initial, model.domain));
  const Densities whole = n;
  for (std::size_t i = 0; i < n.size(); ++i) {
    const InitialPattern& initial = model.species[i].initial;
    if (initial.kind != InitialPattern::Kind::share) continue;
    n[i] = initial.share * whole[initial.share_of];
    n[initial.share_of] = std::max(n[initial.share_of] - n[i], 0.0);
  }
  return n;
}

double mean_field_effect(const Rate& rate, const Densities& n) {
  double x = 0;
  for (const Influence& influence : rate.influences) x += influence.strength * n[influence.source];
  return x;
}

MeanFieldFlows::MeanFieldFlows(const Processes& processes, const Densities& n)
    : gain(processes.immigration), loss(n.size()) {
  const auto value = [&](const Rate& rate) { return rate.clipped_at(mean_field_effect(rate, n)); };
  for (const Process& process : processes.list) {
    const double rate = value(process.rate);
    if (!process.is_birth()) loss[process.from] += rate;
    if (process.to < 0) continue;
    gain[process.to] += n[process.from] * rate * process.litter *
                        (process.establishment ? value(*process.establishment) : 1);
  }
}

MeanFieldCourse::MeanFieldCourse(const Model& model) {
  constexpr double kChangePerStep = 0.05, kMostIndividuals = 1e30;
  Model typical = with_means(model);
  MeanDelays delays(typical);
  const double volume = model.domain.volume(), end = model.time.duration();
  Densities n = initial_densities(typical);
  for (double& density : n) {
    if (std::isnan(density)) density = 0;
    initial_counts.push_back(density * volume);
  }
  const auto headcount = [&] { return volume * std::accumulate(n.begin(), n.end(), 0.0); };
  initial_individuals = peak_individuals = headcount();

  Processes processes(typical);
  set_mean_rates(typical, n, 256, processes);
  for (const Process& process : processes.list)
    typical_rate = std::max(typical_rate, process.rate.at(0));
  typical_rate = std::max(typical_rate, delays.fastest());
  if (typical_rate == 0) typical_rate = processes.typical_rate;
  const double most_steps = 1e7 / (double(n.size()) * double(model.interactions.size()) +
                                   (model.sums.empty() && model.schedule.empty() ? 2e3 : 1e4));
  MeanCalendar calendar(typical);
  Densities kept(n.size(), 1);
  double dated_events = delays.pass(0, kept, n);
  for (double time = 0; time < end;) {
    if (!model.sums.empty()) set_mean_rates(typical, n, 8, processes);
    const auto [gain, loss] = MeanFieldFlows(processes, n);
    double events = 0, fastest = std::max(10 / end, delays.fastest());
    for (std::size_t s = 0; s < n.size(); ++s) {
      events += volume * (gain[s] + (loss[s] + processes.movement[s].jump_rate) * n[s]);
      if (n[s] * volume > std::min(0.5, 1e-3 * peak_individuals))
        fastest = std::max({fastest, loss[s], gain[s] / n[s]});
    }
    const bool goes_on = std::isfinite(events) && peak_individuals < kMostIndividuals &&
                         double(steps.size()) < most_steps;
    const double date = calendar.next(), stop = std::min(date - model.time.start, end);
    const double step = std::min(kChangePerStep / fastest, stop - time);
    if (!goes_on) {
      if (time > 0) events += volume * dated_events / time;
      steps.push_back({end, std::isfinite(events) ? events : 0, headcount()});
      // What each entry would do to that state.
      if (peak_individuals < kMostIndividuals) calendar.act_until(model.time.end, n);
      break;
    }
    for (std::size_t s = 0; s < n.size(); ++s) {
      n[s] = (n[s] + step * gain[s]) / (1 + step * loss[s]);
      kept[s] = 1 / (1 + step * loss[s]);
    }
    time = step < stop - time ? time + step : stop;
    peak_individuals = std::max(peak_individuals, headcount());
    double dated = delays.pass(time, kept, n);
    if (time >= date - model.time.start) dated += calendar.act_until(date, n);
    dated_events += dated;
    events += volume * dated / step;
    if (step > 0) steps.push_back({time, std::isfinite(events) ? events : 0, headcount()});
    peak_individuals = std::max(peak_individuals, volume * calendar.highest);
  }
  peak_individuals = std::max(peak_individuals, volume * calendar.highest);
  most_young = volume * calendar.most_young;
}

}  // namespace sward
