#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/result/result_reader.hpp"
#include "model/errors.hpp"
#include "model/schedule.hpp"
#include "report/closures_report.hpp"

namespace sward::cli {
namespace {

// What was measured, when and how often, comes from the result; how to solve, from the model.
void require_same_population(const Study& study, const std::string& input,
                             const std::string& file) {
  std::string differences;
  for (const std::string& line : model_differences(input, study.resolved)) {
    const std::string section = line.substr(0, line.find_first_of(". "));
    const std::array free{"title", "time", "simulation", "moments", "field", "output"};
    if (std::ranges::count(free, section) == 0) differences += "\n  " + line;
  }
  if (!differences.empty())
    throw InputError(fmt::format("{} is a result of another model:{}", file, differences));
}

// A ratio of two means; its error comes from each realization's departure from that ratio.
void read_pair_crowding(const h5::Group& simulation, SimulatedCase& simulated) {
  const h5::Dataset triplets = simulation.dataset("triplet_term");
  const h5::Dataset pairs = simulation.dataset("pair_density");
  const auto done = simulation.dataset("done").read(h5::Selection::at({simulated.index}));
  std::vector<std::array<double, 5>> sums;  // of T, C, T^2, T C and C^2
  double count = 0;
  for (std::size_t realization = 0; realization < done.size(); ++realization) {
    if (done[realization] == 0) continue;
    const auto row = h5::Selection::at({simulated.index, realization});
    const auto parts = pair_crowding_parts(simulated.model, triplets.read(row), pairs.read(row));
    sums.resize(parts.pairs.size());
    for (std::size_t k = 0; k < sums.size(); ++k) {
      const double t = parts.triplets[k];
      const double c = parts.pairs[k];
      sums[k] = {sums[k][0] + t, sums[k][1] + c, sums[k][2] + t * t, sums[k][3] + t * c,
                 sums[k][4] + c * c};
    }
    ++count;
  }
  for (const auto& sum : sums) {
    const double ratio = sum[0] / sum[1];
    const double scatter = std::max(sum[2] - 2 * ratio * sum[3] + ratio * ratio * sum[4], 0.0);
    simulated.pair_crowding.push_back(ratio);
    simulated.pair_crowding_sem.push_back(
        count > 1 ? std::sqrt(scatter * count / (count - 1)) / sum[1] : NAN);
  }
}

std::vector<double> read_mean_density(const h5::File& result, const SimulatedCase& simulated,
                                      const std::string& suffix) {
  if (simulated.model.time.average_from) {
    return result.dataset("summary/average_density" + suffix)
        .read(h5::Selection::at({simulated.index}));
  }
  const std::size_t last = sample_times(simulated.model).size() - 1;
  return result.dataset("summary/density" + suffix)
      .read(h5::Selection::at({simulated.index, last}));
}

}  // namespace

std::vector<SimulatedCase> read_simulated_cases(const Study& study, const std::string& result_file,
                                                std::vector<std::string>& warnings) {
  const h5::File result = open_result(result_file);
  if (!result.has("summary"))
    throw InputError(fmt::format("{} holds no simulation to compare with", result_file));
  require_same_population(study, result.text("input"), result_file);
  const Study ran = parse_study(result.text("input"), result_file, {}, Tables::skip);
  std::vector<SimulatedCase> cases;
  for (std::size_t index = 0; index < study.cases.size(); ++index) {
    SimulatedCase simulated{index, study.cases[index], {}, {}};
    simulated.model.time = ran.cases[index].time;
    simulated.model.output = {.pairs = ran.cases[index].output.pairs};
    simulated.density = read_mean_density(result, simulated, "");
    simulated.course = result.dataset("summary/density").read(h5::Selection::at({index}));
    simulated.density_sem = read_mean_density(result, simulated, "_sem");
    if (std::ranges::none_of(simulated.density, [](double n) { return n > 0; })) {
      const bool unfinished = std::isnan(simulated.density[0]);
      warnings.push_back(fmt::format("case {} is left out: {}", index,
                                     unfinished ? "no realization of it is summarised yet"
                                                : "it died out, so there is no relative error"));
      continue;
    }
    if (result.has("simulation/triplet_term"))
      read_pair_crowding(result.group("simulation"), simulated);
    cases.push_back(std::move(simulated));
  }
  if (cases.empty())
    throw InputError(
        fmt::format("{} has no finished case with survivors to compare with", result_file));
  if (result.text("status") != "complete")
    warnings.push_back(result_file + " is not complete; its summary so far is used");
  return cases;
}

}  // namespace sward::cli
