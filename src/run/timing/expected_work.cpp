#include "run/timing/expected_work.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/mean_field.hpp"

namespace sward {

void TimeSeries::add(double time, double value) {
  times.push_back(time);
  values.push_back(value);
}

double TimeSeries::at(double time) const {
  const std::size_t next = std::ranges::upper_bound(times, time) - times.begin();
  if (next == 0 || next == times.size()) return next == 0 ? values.front() : values.back();
  return std::lerp(values[next - 1], values[next],
                   (time - times[next - 1]) / (times[next] - times[next - 1]));
}

ExpectedWork::ExpectedWork(const Model& model) {
  // A window costs about as much as 100 events, and an idle individual a tenth of one.
  constexpr double kEventsPerWindow = 100, kEventsPerIndividual = 0.1;
  const MeanFieldCourse course(model);
  idle_rate =
      course.typical_rate * (kEventsPerWindow + kEventsPerIndividual * course.initial_individuals);
  if (!std::isfinite(idle_rate)) idle_rate = 1;
  work.add(0, 0);
  individuals.add(0, course.initial_individuals);
  for (const MeanFieldCourse::Step& step : course.steps) {
    const double rate = idle_rate + step.events;
    highest_rate = std::max(highest_rate, rate);
    work.add(step.end, work.values.back() + rate * (step.end - work.times.back()));
    individuals.add(step.end, step.individuals);
  }
}

std::vector<double> expected_work_of_cases(const Study& study, const StartingSnapshots& starts,
                                           Section section, const Communicator& world) {
  std::vector<double> work(study.cases.size(), 1);
  if (section != Section::simulation || work.size() == 1) return work;
  std::ranges::fill(work, 0);
  for (std::size_t index = world.rank(); index < work.size(); index += world.size())
    work[index] = std::max(1.0, ExpectedWork(starts.as_counts(study.cases[index])).total());
  world.sum_each(std::span(work));
  return work;
}

double WorkShare::update(double time, double events) {
  if (time <= 0) return 0;
  if (time >= expected_.work.times.back()) return 1;
  // The newest point is moved along until it lies 2% beyond the one before.
  if (const auto size = seen_.times.size();
      size > 1 && seen_.times.back() <= 1.02 * seen_.times[size - 2]) {
    seen_.times.pop_back();
    seen_.values.pop_back();
  }
  const double done = events + expected_.idle_rate * time;
  seen_.add(time, done);
  return done / (done + work_left(time));
}

// It compares the last two thirds of the time so far. If the work has kept in proportion to the
// mean field's, it is taken to go on so. Otherwise, as behind a front, its rate is taken to follow
// a power of time, up to the highest that the mean field reaches.
double WorkShare::work_left(double time) const {
  constexpr double kInProportion = 1.25;
  const TimeSeries& mean_field = expected_.work;
  const double end = mean_field.times.back(), third = time / 3;
  const double earlier = seen_.slope(third, 2 * third), later = seen_.slope(2 * third, time);
  const double proportion = later / mean_field.slope(2 * third, time);
  const double drift = proportion / (earlier / mean_field.slope(third, 2 * third));
  if (drift < kInProportion && drift > 1 / kInProportion) {
    return proportion * (expected_.total() - mean_field.at(time));
  }
  // The middles of the two thirds are at 3/6 and 5/6 of the time.
  const double power = std::clamp(std::log(later / earlier) / std::log(5.0 / 3), -1.0, 4.0);
  constexpr int kParts = 32;
  const double part = (end - time) / kParts;
  double left = 0;
  for (int k = 0; k < kParts; ++k) {
    const double rate = later * std::pow((time + (k + 0.5) * part) / (2.5 * third), power);
    left += part * std::clamp(rate, expected_.idle_rate, std::max(later, expected_.highest_rate));
  }
  return left;
}

}  // namespace sward
