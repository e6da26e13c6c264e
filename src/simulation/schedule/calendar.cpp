#include "simulation/schedule/calendar.hpp"

#include <fmt/format.h>

#include "model/errors.hpp"
#include "model/formula/arithmetic.hpp"
#include "model/model_formulas.hpp"
#include "model/schedule.hpp"
#include "simulation/numerics/stretch.hpp"

namespace sward::engine {
namespace {

// The first time of a Poisson process after one, or any time beyond `enough`.
double next_by_chance(const World& world, const Formula& rate, double time, double enough,
                      RandomKey key) {
  for (std::uint64_t turn = 0; time <= enough && time < world.model.time.end; ++turn) {
    const auto pace = [&](double length) {
      return std::max(0.0,
                      Scope{world, world.times_between(time, time + length)}.bounds(rate).high);
    };
    double length = world.model.time.end - time;
    if (rate.uses(Variable::Kind::time)) length = longest_stretch(length, pace);
    const double bound = pace(length);
    if (bound * (time_after(time) - time) > 1 || length == 0) {
      Scope{world, {time, time}}.rate(rate);  // which throws if it has no value
      throw RunError(fmt::format("{}: at time {:g} the rate is too high to tell its times apart",
                                 rate.key(), time));
    }
    const RandomBits bits = key.draw(turn);
    const double wait = -formula::logarithm(to_uniform(bits.first)) / bound;
    time = std::max(time + std::min(wait, length), time_after(time));
    if (wait < length &&
        to_uniform(bits.second) * bound < Scope{world, world.times_between(time, time)}.rate(rate))
      return time;
  }
  return INFINITY;
}

double next_change_of_diffusion(const Model& model, double after) {
  const auto follows_series = [](const Species& one) {
    return one.diffusion_formula && one.diffusion_formula->uses(Variable::Kind::time);
  };
  if (std::ranges::none_of(model.species, follows_series)) return INFINITY;
  const double step = next_series_step(model, same_until(model.time, after));
  return step < model.time.end ? step : INFINITY;
}

}  // namespace

Date next_date(const World& world, const RealizationClock& clock, RandomKey realization) {
  const Model& model = world.model;
  const std::optional<double> last =
      clock.dates > 0 ? std::optional(clock.last_date) : std::nullopt;
  const double from = last.value_or(model.time.start);
  Date date;
  date.time = date.planned = next_change_of_diffusion(model, from);
  std::vector<double> times(model.schedule.size(), INFINITY);
  for (std::size_t k = 0; k < times.size(); ++k) {
    const ScheduleEntry& entry = model.schedule[k];
    if (entry.rate) continue;
    date.time = std::min(date.time, times[k] = next_time(entry, model.time, last));
    if (entry.regular && last && next_time(entry, model.time, {}) <= same_until(model.time, *last))
      date.planned = std::min(date.planned, times[k]);
  }
  for (std::size_t k = 0; k < times.size(); ++k) {
    const auto& rate = model.schedule[k].rate;
    if (!rate) continue;
    times[k] =
        next_by_chance(world, *rate, from, date.time,
                       realization.derive(Purpose::date, clock.dates).derive(Purpose::life, k));
    date.time = std::min(date.time, times[k]);
  }
  for (int k = 0; std::isfinite(date.time) && k < std::ssize(times); ++k) {
    if (times[k] <= same_until(model.time, date.time)) date.entries.push_back(k);
  }
  return date;
}

}  // namespace sward::engine
