#include "io/infer/infer_result.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "inference/findings.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"

namespace sward {
namespace {

using namespace inference;

std::vector<std::string> full_names(std::span<const Statistic> statistics) {
  std::vector<std::string> names;
  for (const Statistic& one : statistics) names.push_back(one.group + ": " + one.name);
  return names;
}

void add_numbered_axis(const h5::Group& group, const char* name, std::size_t length) {
  std::vector<double> numbers(length);
  std::iota(numbers.begin(), numbers.end(), 0);
  group.add_axis(name, name, numbers, h5::Type::int64);
}

h5::Group group_of_draws(const h5::File& file, const char* name, std::size_t draws) {
  h5::Group group = file.make_group(name);
  add_numbered_axis(group, "chain", kChains);
  add_numbered_axis(group, "draw", draws);
  return group;
}

void write_draws(const h5::File& file, const char* name, std::span<const Prior> priors,
                 std::span<const double> shares) {
  const h5::Group group = group_of_draws(file, name, kDraws);
  const std::vector<double> values = values_at(priors, shares);
  for (std::size_t k = 0; k < priors.size(); ++k) {
    const auto draws = group.add_dataset(priors[k].name, priors[k].name, {"chain", "draw"});
    draws.write({}, column_of(values, k, priors.size()));
    draws.set_numbers("range", {priors[k].range.low, priors[k].range.high});
    draws.set_text("scale", priors[k].is_logarithmic ? "log" : "linear");
  }
}

// A vector for each group of statistics, from values [run][statistic].
void write_statistics(const h5::Group& group, std::span<const Statistic> statistics,
                      std::span<const double> values, const std::vector<std::string>& leading) {
  std::map<std::string, std::vector<std::size_t>> members;
  for (std::size_t k = 0; k < statistics.size(); ++k) members[statistics[k].group].push_back(k);
  for (const auto& [name, own] : members) {
    std::vector<std::string> labels, axes = leading;
    std::vector<double> chosen;
    for (const std::size_t k : own) labels.push_back(statistics[k].name);
    for (std::size_t first = 0; first < values.size(); first += statistics.size()) {
      for (const std::size_t k : own) chosen.push_back(values[first + k]);
    }
    group.add_axis(axes.emplace_back(hdf5_name("statistic of " + name)), "statistic", labels);
    group.add_dataset(hdf5_name(name), name, axes).write({}, chosen);
  }
}

std::vector<Outcome> outcomes_in(const h5::File& file) {
  std::vector<Outcome> outcomes;
  for (const auto code : file.dataset("simulations/outcome").read<std::uint64_t>())
    outcomes.push_back(code < kOutcomeNames.size() ? Outcome(code) : Outcome::pending);
  return outcomes;
}

}  // namespace

void write_runs(const h5::File& file, const Problem& problem, std::span<const Statistic> statistics,
                const Runs& runs) {
  const h5::Group group = file.make_group("simulations");
  std::vector<std::string> parameters(problem.priors.size());
  std::ranges::transform(problem.priors, parameters.begin(), &Prior::name);
  add_numbered_axis(group, "simulation", runs.outcomes.size());
  group.add_axis("parameter", "estimated parameter", parameters);
  group.add_axis("statistic", "statistic", full_names(statistics));
  const std::vector<std::string> places{"simulation", "parameter"};
  group.add_dataset("parameters", "value", places)
      .write({}, values_at(problem.priors, runs.shares));
  group.add_dataset("shares", "share of the prior below the value", places).write({}, runs.shares);
  group.add_dataset("statistics", "value", {"simulation", "statistic"}).write({}, runs.values);
  std::vector<std::uint64_t> codes(runs.outcomes.size());
  std::ranges::transform(runs.outcomes, codes.begin(),
                         [](Outcome one) { return std::uint64_t(one); });
  const auto outcome = group.add_dataset("outcome", "outcome", {"simulation"}, h5::Type::int8);
  outcome.write({}, codes);
  outcome.set_texts("outcome_names", {kOutcomeNames.begin(), kOutcomeNames.end()});
  file.set_text("start", kStartNames.at(std::size_t(problem.survey.start)));
}

Runs read_runs(const h5::File& file, std::span<const Statistic> statistics,
               const std::string& name) {
  if (file.dataset("simulations/statistic").read_texts() != full_names(statistics))
    throw InputError(name + ": cannot resume, as another version of sward chose its statistics");
  return {outcomes_in(file), file.dataset("simulations/shares").read(),
          file.dataset("simulations/statistics").read()};
}

void write_posterior(const h5::File& file, const Problem& problem,
                     std::span<const Statistic> statistics, const Runs& runs,
                     const Posterior& posterior) {
  write_draws(file, "posterior", problem.priors, posterior.shares);
  write_draws(file, "prior", problem.priors, posterior.prior_shares);
  const Calibration& calibration = posterior.calibration;
  for (std::size_t k = 0; k < problem.priors.size(); ++k)
    file.dataset("posterior/" + problem.priors[k].name)
        .set_number("coverage", calibration.coverage[k]);
  file.set_number("temperature", calibration.temperature);
  file.set_number("goodness_of_fit", calibration.goodness_of_fit);

  std::vector<double> observed(statistics.size());
  std::ranges::transform(statistics, observed.begin(), &Statistic::observed);
  write_statistics(file.make_group("observed_data"), statistics, observed, {});
  const std::size_t first = Search::last_round(problem.simulations);
  write_statistics(
      group_of_draws(file, "posterior_predictive", (problem.simulations - first) / kChains),
      statistics, std::span(runs.values).subspan(first * statistics.size()), {"chain", "draw"});
}

bool is_infer_result(const std::filesystem::path& path) {
  try {
    return h5::File::read(path).text("format") == kInferFormat;
  } catch (const RunError&) {
    return false;
  }
}

h5::File open_infer_result(const std::filesystem::path& path) {
  if (!is_infer_result(path))
    throw InputError(path.string() + ": is not a result of `sward infer`");
  h5::File file = h5::File::read(path);
  if (file.integer("format_version") > kInferFormatVersion)
    throw InputError(path.string() + ": needs a newer sward");
  return file;
}

InferSummary read_infer_summary(const h5::File& file, const std::string& group) {
  InferSummary summary{.parameters = file.dataset("simulations/parameter").read_texts(),
                       .outcomes = outcomes_in(file),
                       .statistics = file.dataset("simulations/statistic").shape().at(0)};
  if (file.text("status") != "complete") return summary;
  summary.goodness_of_fit = file.number("goodness_of_fit");
  summary.notes = file.text("notes");
  for (const auto& name : summary.parameters)
    summary.draws.push_back(file.group(group).dataset(name).read());
  return summary;
}

}  // namespace sward
