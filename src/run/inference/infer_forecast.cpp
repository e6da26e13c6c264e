#include "run/inference/infer_forecast.hpp"

#include <algorithm>

#include "inference/statistics.hpp"
#include "model/formula/variates.hpp"
#include "parallel/process_clock.hpp"
#include "run/inference/survey_simulator.hpp"
#include "run/machine/durations.hpp"
#include "run/machine/map_memory.hpp"
#include "run/machine/side_memory.hpp"

namespace sward {

double infer_bytes_per_rank(const InferFile& input, std::size_t statistics) {
  // Of the runs' statistics, by the store and the emulator; and of its polynomials at each run.
  constexpr double kCopies = 8, kMostPolynomials = 600;
  constexpr double kBytesInACensus = 64, kBytesToIdentify = 128;
  const inference::Problem& problem = input.problem;
  const double largest = largest_census(problem.survey),
               most = std::max(problem.limits.individuals, 2 * largest);
  Model model = input.references[0];
  model.simulation->engine = choose_engine(model, largest).engine;
  for (Species& species : model.species) species.initial = {};
  model.species[0].initial = {.kind = InitialPattern::Kind::count,
                              .count = std::uint64_t(std::min(most, 1e15))};
  SimulationForecast forecast = forecast_simulation(model, 1);
  forecast.peak_individuals = most;
  double censuses = 0;
  for (const inference::Series& series : problem.survey.replicates)
    censuses += double(series.size());
  const double each =
      kBytesToIdentify + censuses * (kBytesInACensus + 8 * double(model.traits.size()));
  const auto width = double(statistics + problem.priors.size());
  return forecast.initial_bytes_per_rank + side_bytes_per_rank(model, forecast, 1) +
         random_map_bytes_per_rank(model, 1) + most * each +
         8 * (double(problem.simulations) * (kCopies * width + 2 * kMostPolynomials) +
              kCopies * width * std::min(width, 800.0));
}

std::vector<double> time_simulations(const InferFile& input, double limit) {
  struct TimeIsUp {};
  const inference::Problem& problem = input.problem;
  const double deadline = process_seconds() + limit;
  inference::Statistics statistics(problem.survey, input.references);
  const SurveySimulator simulator(problem, [&] {
    if (process_seconds() > deadline + limit) throw TimeIsUp{};
  });
  formula::DrawSequence random(problem.seed);
  std::vector<double> seconds, shares(problem.priors.size());
  while (seconds.size() < problem.simulations && process_seconds() < deadline) {
    std::ranges::generate(shares, [&] { return random.uniform(); });
    const double before = processor_seconds();
    std::vector<inference::Series> data;
    try {
      if (simulator.simulate(input.family->at(values_at(problem.priors, shares)), seconds.size(),
                             data) == inference::Outcome::done)
        statistics.of(data);
    } catch (const TimeIsUp&) {
      return {};
    } catch (const std::runtime_error&) {
      seconds.push_back(processor_seconds() - before);  // a refused run counts too
      continue;
    }
    seconds.push_back(processor_seconds() - before);
  }
  return seconds;
}

}  // namespace sward
