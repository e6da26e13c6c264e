#include "run/plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "io/result/event_log.hpp"
#include "model/features.hpp"
#include "model/mean_field.hpp"
#include "model/records.hpp"
#include "model/schedule.hpp"
#include "moments/field/field_solver.hpp"
#include "moments/moment_solver.hpp"
#include "parallel/failure.hpp"
#include "run/machine/map_memory.hpp"
#include "run/machine/progress.hpp"
#include "run/machine/side_memory.hpp"
#include "simulation/realization.hpp"

namespace sward {
namespace {

Demand demand_of(const SimulationForecast& forecast, int dimension) {
  std::string grid = std::to_string(forecast.rank_grid[0]);
  for (int axis = 1; axis < dimension; ++axis)
    grid += fmt::format(" x {}", forecast.rank_grid[axis]);
  return {forecast.initial_bytes_per_rank,
          forecast.peak_bytes_per_rank,
          forecast.useful_ranks,
          {},
          fmt::format("individuals: {:.3g} at the start, up to about {:.3g}\n"
                      "engine: {}, as {}\n{}method: {}",
                      forecast.initial_individuals, forecast.peak_individuals,
                      kEngineNames.at(int(forecast.choice.engine)), forecast.choice.reason,
                      forecast.choice.engine == EngineKind::queue
                          ? ""
                          : "decomposition: " + grid + " subdomains\n",
                      forecast.method)};
}

Demand demand_of(const SolverForecast& forecast) {
  std::string text = "method: " + forecast.method;
  if (forecast.first_grid.dimension > 0) text += "\ngrid: " + describe(forecast.first_grid);
  if (forecast.largest_grid != forecast.first_grid) {
    text += ", refined at most to " + describe(forecast.largest_grid);
  }
  return {forecast.first_bytes_per_rank,
          forecast.largest_bytes_per_rank,
          forecast.useful_ranks,
          {},
          text};
}

Demand with_random_maps(Demand demand, const Model& model, int ranks) {
  const double bytes = random_map_bytes_per_rank(model, ranks);
  demand.first_bytes += bytes;
  demand.peak_bytes += bytes;
  return demand;
}

void keep_larger(Demand& largest, Demand other, const Task& task) {
  other.largest = task;
  if (largest.description.empty() || other.peak_bytes > largest.peak_bytes) {
    std::swap(largest, other);
  }
  largest.first_bytes = std::max(largest.first_bytes, other.first_bytes);
  largest.useful_ranks = std::max(largest.useful_ranks, other.useful_ranks);
}

void add_case(Demand& largest, const Model& given, const StartingSnapshots& starts, Section section,
              std::uint64_t index, int ranks, bool on_queue, std::uint64_t& engine) {
  Model model = section == Section::simulation ? starts.as_counts(given) : starts.as_points(given);
  if (section == Section::simulation) {
    if (on_queue) model.simulation->engine = EngineKind::queue;
    auto forecast = forecast_simulation(model, ranks);
    forecast.peak_bytes_per_rank += side_bytes_per_rank(model, forecast, ranks);
    if (on_queue) forecast.choice.reason = "the cases are paired, and some of them need it";
    engine = static_cast<std::uint64_t>(forecast.choice.engine);
    keep_larger(largest,
                with_random_maps(demand_of(forecast, model.domain.dimension), model, ranks),
                {index, 0});
  } else if (section == Section::field) {
    keep_larger(largest, with_random_maps(demand_of(forecast_field(model, ranks)), model, ranks),
                {index, 0});
  } else {
    check_moments(model);
    const auto& closures = model.moments->closures;
    for (std::uint64_t closure = 0; closure < closures.size(); ++closure) {
      const auto forecast = forecast_moments(model, closures[closure], ranks);
      keep_larger(largest, demand_of(forecast), {index, closure});
    }
  }
}

// A forecast takes as long as a small realization. Among many cases the small ones need only an
// engine, and the largest of them stands for all.
class SmallCases {
 public:
  bool pass_over(const Model& model, std::uint64_t index, std::uint64_t& engine) {
    constexpr double kFewIndividuals = 1e4;
    constexpr int kAlwaysForecast = 100;
    if (std::ranges::any_of(model.maps, [](const MapSpec& map) { return map.random.has_value(); }))
      return false;
    if (seen_++ < kAlwaysForecast) return false;
    require_support(model, Solver::simulation);
    const MeanFieldCourse course(model);
    engine = static_cast<std::uint64_t>(choose_engine(model, course.peak_individuals).engine);
    const double peak = course.peak_individuals + course.most_young;
    if (!(peak <= kFewIndividuals)) return false;
    if (peak > highest_peak_) {
      highest_peak_ = peak;
      largest_ = index;
    }
    return true;
  }

  std::optional<std::uint64_t> largest() const { return largest_; }

 private:
  int seen_ = 0;
  double highest_peak_ = 0;
  std::optional<std::uint64_t> largest_;
};

// The ranks share out the cases.
Demand largest_demand(const Study& study, const StartingSnapshots& starts, Section section,
                      int ranks, const Communicator& world, std::vector<EngineKind>& engines) {
  Demand demand;
  std::vector<std::uint64_t> chosen(study.cases.size());
  const auto survey = [&](bool on_queue) {
    demand = {};
    std::ranges::fill(chosen, 0);
    SmallCases small;
    const auto add = [&](std::uint64_t index) {
      add_case(demand, study.cases[index], starts, section, index, ranks, on_queue, chosen[index]);
    };
    fail_together(world, [&] {
      for (std::uint64_t index = world.rank(); index < study.cases.size(); index += world.size()) {
        if (section != Section::simulation || on_queue ||
            !small.pass_over(starts.as_counts(study.cases[index]), index, chosen[index]))
          add(index);
      }
      if (const auto index = small.largest()) add(*index);
    });
    world.sum_each(std::span(chosen));
  };
  survey(false);
  if (section == Section::simulation) {
    // The engines use the random numbers in different ways, and only the queue takes every model.
    if (study.cases[0].simulation->paired &&
        std::ranges::count(chosen, chosen[0]) < std::ssize(chosen))
      survey(true);
    for (const std::uint64_t engine : chosen) engines.push_back(static_cast<EngineKind>(engine));
  }
  const double peak = world.max(demand.peak_bytes);
  const bool holds_it = !demand.description.empty() && demand.peak_bytes >= peak;
  const auto holder = world.min(std::int64_t{holds_it ? world.rank() : world.size() - 1});
  world.broadcast(demand.description, static_cast<int>(holder));
  world.broadcast_bytes(&demand.largest, sizeof demand.largest, static_cast<int>(holder));
  const double record = section == Section::field ? 0 : record_bytes(study.cases.front());
  demand.peak_bytes = peak + record;
  demand.first_bytes = world.max(demand.first_bytes) + record;
  demand.useful_ranks = static_cast<int>(world.max(std::int64_t{demand.useful_ranks}));
  return demand;
}

}  // namespace

double record_bytes(const Model& model) {
  // The most is at a resume: the header as words and as bytes, its archive, and the record.
  constexpr double kCopies = 4;
  // The summary takes other datasets a slice at a time, but the densities whole.
  constexpr double kCopiesOfDensity = 10;
  // The recorder, the layout and the summary each list the times.
  constexpr double kCopiesOfTimes = 30;
  double values = kCopiesOfTimes * double(sample_times(model).size());
  for (const auto& dataset : RecordLayout(model).datasets)
    values += (dataset.name == "density" ? kCopiesOfDensity : kCopies) * double(dataset.size);
  // A buffer that grows may take twice what it holds.
  return sizeof(double) * values + (model.output.events ? 2 * kLogBufferBytes : 0);
}

int quickest_group_size(std::uint64_t jobs, int ranks, int useful_ranks) {
  const auto duration = [&](int size) {
    const int groups = ranks / size;
    return std::ceil(static_cast<double>(jobs) / groups) / std::pow(size, kSpeedUpExponent);
  };
  int best = 1;
  for (int size = 2; size <= std::min(ranks, useful_ranks); ++size) {
    if (duration(size) < duration(best)) best = size;
  }
  return best;
}

SectionPlan plan_section(const Study& study, const StartingSnapshots& starts, Section section,
                         const PlanRequest& request, const Communicator& world) {
  const auto plan_with = [&](int size) {
    const int groups = request.ranks / size;
    const auto busy = static_cast<int>(std::clamp<std::uint64_t>(request.jobs, 1, groups));
    const int working = busy == groups ? request.ranks : busy * size;
    SectionPlan plan{groups, size, request.memory_per_rank(working), {}};
    plan.demand = largest_demand(study, starts, section, size, world, plan.engines);
    return plan;
  };
  SectionPlan plan = plan_with(std::max(request.ranks_per_job, 1));
  const auto on_queue = std::size_t(std::ranges::count(plan.engines, EngineKind::queue));
  const bool all_on_queue = on_queue == study.cases.size();
  if (on_queue > 0 && request.ranks_per_job > 1) {
    if (all_on_queue) plan = plan_with(1);
    plan.note = fmt::format(
        "--ranks-per-realization has no effect{}: the queue engine runs a realization on one rank",
        all_on_queue ? "" : " on " + counted(on_queue, "case"));
  }
  if (request.ranks_per_job > 0 || all_on_queue) return plan;

  const int quickest = quickest_group_size(request.jobs, request.ranks, plan.demand.useful_ranks);
  if (quickest > 1) plan = plan_with(quickest);
  // Fewer jobs at a time leave more memory to each.
  while (plan.demand.peak_bytes > plan.memory_per_rank && plan.ranks_per_job < request.ranks) {
    plan = plan_with(request.ranks / std::max(plan.groups / 2, 1));
  }
  return plan;
}

std::string describe_plan(const SectionPlan& plan, Section section, std::uint64_t tasks,
                          int ranks) {
  const int size = ranks / plan.groups;
  return fmt::format(
      "{} on {} of {}{}", counted(tasks, section == Section::simulation ? "realization" : "solve"),
      counted(plan.groups, "group"), ranks % plan.groups == 0 ? "" : fmt::format("{} or ", size),
      counted(ranks % plan.groups == 0 ? size : size + 1, "rank"));
}

}  // namespace sward
