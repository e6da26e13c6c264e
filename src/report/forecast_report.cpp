#include "report/forecast_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "io/result/event_log.hpp"
#include "io/text/text_input.hpp"
#include "model/records.hpp"
#include "model/schedule.hpp"
#include "moments/field/field_solver.hpp"
#include "moments/moment_solver.hpp"
#include "run/machine/durations.hpp"
#include "run/machine/map_memory.hpp"
#include "run/machine/memory.hpp"
#include "run/machine/progress.hpp"
#include "run/plan.hpp"
#include "run/timing/expected_work.hpp"
#include "run/timing/trial.hpp"

namespace sward {
namespace {

constexpr double kDiskBytesPerSecond = 2e8, kSecondsPerPart = 2e-3;  // assumed
// For the lists of jobs, and for what the closing table holds and prints.
constexpr double kListBytesPerJob = 32, kTableBytesPerCase = 600, kTableBytesPerCell = 100;

double table_bytes(const Study& study) {
  const Model& model = study.cases.front();
  const std::size_t columns =
      study.swept.size() + 5 + (model.moments ? model.moments->closures.size() : 0);
  return double(study.cases.size()) *
         (kTableBytesPerCase + kTableBytesPerCell * double(model.species.size() * columns +
                                                           model.output.outcomes.size()));
}

// The files of snapshots and logs.
double part_count(const Model& model) {
  if (!model.simulation) return 0;
  const auto& output = model.output;
  const auto first = [&](std::uint64_t number) {
    return double(std::min(number, model.simulation->realizations));
  };
  return (output.snapshots
              ? first(output.snapshots->realizations) * double(snapshot_times(model).size())
              : 0) +
         (output.events ? first(output.events->realizations) : 0);
}

// Of snapshots, lag fields and whole fields, at the largest sizes expected.
double part_bytes(const Model& model, const StartingSnapshots& starts) {
  const auto snapshots = static_cast<double>(snapshot_times(model).size());
  const auto species = static_cast<double>(model.species.size());
  double bytes = 0;
  if (model.simulation && snapshots > 0) {
    const auto forecast = forecast_simulation(starts.as_counts(model), 1);
    const std::size_t reals = model.domain.dimension + model.traits.size() +
                              (model.output.snapshots->sums ? model.sums.size() : 0);
    const double each = forecast.peak_individuals * (8 * double(reals) + 20) + 4000;
    bytes += each * snapshots * static_cast<double>(model.output.snapshots->realizations);
  }
  if (model.field && snapshots > 0) {
    bytes +=
        8 * snapshots * species * forecast_field(starts.as_points(model), 1).largest_grid.size();
  }
  if (!model.moments || !model.output.lag_fields) return bytes;
  for (const Closure& closure : model.moments->closures) {
    if (closure.power == 0) continue;
    bytes += 8 * species * species * static_cast<double>(pair_times(model).size()) *
             forecast_moments(starts.as_points(model), closure, 1).largest_grid.size();
  }
  return bytes;
}

// In the words of the report, and in bytes.
std::pair<std::string, double> forecast_logs(const Study& study, const StartingSnapshots& starts) {
  double logs = 0, most_rows = 0, bytes = 0;
  bool has_all_kinds = true;
  for (const Model& model : study.cases) {
    if (!model.simulation || !model.output.events) continue;
    const ExpectedWork expected(starts.as_counts(model));
    const double rows =
        expected.individuals.values.front() +
        std::max(0.0, expected.total() - expected.idle_rate * model.time.duration());
    const auto count = static_cast<double>(model.output.events->realizations);
    logs += count;
    most_rows = std::max(most_rows, rows);
    bytes += count * (rows * log_row_bytes(model) + 8000);
    has_all_kinds = has_all_kinds && std::ranges::count(model.output.events->kinds, false) == 0;
  }
  if (logs == 0) return {};
  return {fmt::format("event logs: {:.0f} of {}about {:.2g} rows, {} in all{}\n", logs,
                      study.cases.size() > 1 ? "up to " : "", most_rows, describe_bytes(bytes),
                      has_all_kinds ? "" : ", less the kinds that are left out"),
          bytes};
}

std::string describe_grids(const Study& study) {
  const Model& model = study.cases.front();
  if (!model.simulation) return "";
  std::string text;
  for (const auto& dataset : RecordLayout(model).datasets) {
    if (dataset.measurement->table != &RealizationRecord::grids) continue;
    // The summary has three values for each case.
    const double rows = double(study.cases.size()) * (double(model.simulation->realizations) + 3);
    const double bytes = 8 * double(dataset.size);
    text += fmt::format("  of which {}: {}, or {} for each realization\n", dataset.name,
                        describe_bytes(rows * bytes), describe_bytes(bytes));
  }
  return text;
}

// Of this process once it has read the model, before any trial.
struct Footprint {
  double now = resident_bytes(), most = most_resident_bytes() + kOutputOverheadBytes;
};

struct RunTime {
  double trial_seconds = 0;
  double seconds = 0;  // of the sections so far; NaN if that of any is unknown
};

// To two digits, or to the minute.
std::string roughly(double seconds) {
  if (seconds < 95) return fmt::format("{:.2g} s", std::max(seconds, 0.01));
  const double unit = seconds < 600 ? 10 : seconds < 36000 ? 60 : 3600;
  return describe_duration(std::max(100.0, unit * std::round(seconds / unit)));
}

// Twice the forecast, and the minutes by which the job scripts stop early.
std::string time_limit_for(double seconds) {
  const auto minutes = std::llround(std::min(std::ceil(2 * seconds / 60) + 4, 1e12));
  return fmt::format("{}{:02}:{:02}:00", minutes < 1440 ? "" : fmt::format("{}-", minutes / 1440),
                     minutes / 60 % 24, minutes % 60);
}

std::string section_report(const Study& study, const StartingSnapshots& starts, Section section,
                           PlanRequest request, const Footprint& read, RunTime& time,
                           const Communicator& world) {
  const JobList list(study, section);
  request.jobs = std::max<std::uint64_t>(list.demanding_jobs_of({}), 1);
  const double before = processor_seconds();
  const SectionPlan plan = plan_section(study, starts, section, request, world);
  const Demand& demand = plan.demand;
  time.seconds += (processor_seconds() - before) * world.size() / request.ranks;
  std::string text = fmt::format("{}: {}\n", name_of(section),
                                 describe_plan(plan, section, list.task_count(), request.ranks));
  if (list.size() > 1 && (study.cases.size() > 1 || section == Section::moments)) {
    text += "  largest: " + describe_task(study, section, demand.largest) + "\n";
  }
  if (const auto on_queue = std::ranges::count(plan.engines, EngineKind::queue);
      on_queue > 0 && on_queue < std::ssize(plan.engines)) {
    text += fmt::format("  engines: queue for {}, and windows for the rest\n",
                        counted(on_queue, "case"));
  }
  if (!plan.note.empty()) text += "  " + plan.note + "\n";
  for (const auto& line : split(demand.description, '\n')) text += "  " + line + "\n";
  const double program = read.now + kOutputOverheadBytes +
                         file_map_bytes_to_add(study, request.ranks, world) +
                         kListBytesPerJob * double(list.size());
  text += fmt::format(
      "  memory per rank: {} ({} at the start)\n",
      describe_bytes(std::max(read.most, program + demand.peak_bytes + table_bytes(study))),
      describe_bytes(std::max(read.most, program + demand.first_bytes)));
  if (time.trial_seconds > 0) {
    const auto forecast = forecast_time(study, starts, section, plan, time.trial_seconds, world);
    time.seconds += forecast.known ? forecast.seconds : std::numeric_limits<double>::quiet_NaN();
    text += forecast.known
                ? fmt::format("  time: about {}, {}\n", roughly(forecast.seconds), forecast.basis)
                : fmt::format("  time: unknown, as {}\n", forecast.basis);
  }
  return text + fmt::format("  suggested ranks: up to {} ({} for each of {})\n",
                            request.jobs * demand.useful_ranks, demand.useful_ranks,
                            counted(request.jobs, "job"));
}

}  // namespace

std::string forecast_report(const Study& study, int ranks, int ranks_per_realization,
                            double trial_seconds, const Communicator& world) {
  const StartingSnapshots starts(study, world);
  if (world.rank() == 0) std::ranges::for_each(starts.warnings(), print_warning);
  const auto sections = sections_of(study.cases.front());
  std::string text = fmt::format("The model is valid: {}, planned for {}.\n",
                                 counted(study.cases.size(), "case"), counted(ranks, "rank"));
  text += describe_map_memory(study);
  const Footprint read;
  RunTime time{trial_seconds, processor_seconds()};
  for (const Section section : sections) {
    // The machine that will run it is not this one.
    const PlanRequest request{1, ranks, section == Section::simulation ? ranks_per_realization : 0,
                              [](int) { return std::numeric_limits<double>::infinity(); }};
    text += section_report(study, starts, section, request, read, time, world);
  }
  if (sections.empty()) {
    text += "It has no simulation, moments or field section for 'sward run'.\n";
  } else {
    double parts = map_bytes_on_disk(study);
    double files = 0;
    for (const Model& model : study.cases) {
      parts += part_bytes(model, starts);
      files += part_count(model);
    }
    text += fmt::format("output size on disk: {}", describe_bytes(result_bytes(study, sections)));
    if (parts > 0)
      text += fmt::format(", and up to {} of snapshots and fields", describe_bytes(parts));
    const auto [logs, log_bytes] = forecast_logs(study, starts);
    text += "\n" + describe_grids(study) + logs;
    parts += log_bytes;
    text += fmt::format("memory that a run may use on this machine: {}\n",
                        describe_bytes(MemoryBudget(world).per_rank(1)));
    if (trial_seconds > 0 && !std::isnan(time.seconds)) {
      const double seconds = time.seconds + kSecondsPerPart * files +
                             (2 * result_bytes(study, sections) + parts) / kDiskBytesPerSecond;
      text += fmt::format("run time on {} like this one: about {}; ask SLURM for --time={}\n",
                          counted(ranks, "core"), roughly(seconds), time_limit_for(seconds));
    }
  }
  text.pop_back();
  std::string comments;
  for (const auto& line : split(text, '\n')) comments += "# " + line + "\n";
  return comments;
}

}  // namespace sward
