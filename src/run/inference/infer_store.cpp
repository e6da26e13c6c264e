#include "run/inference/infer_store.hpp"

#include <fmt/format.h>

#include <fstream>

#include "inference/findings.hpp"
#include "io/infer/infer_result.hpp"
#include "run/machine/progress.hpp"
#include "run/machine/watchdog.hpp"
#include "run/results/result_claim.hpp"
#include "run/results/result_state.hpp"
#include "simulation/realization.hpp"

namespace sward {

InferStore::InferStore(const InferFile& input, std::span<const inference::Statistic> statistics,
                       const RunRequest& request, int ranks)
    : input_(input),
      statistics_(statistics),
      command_(request.command),
      ranks_(ranks),
      paths_(paths_for_output(request.options.output.empty()
                                  ? request.model_file.filename().replace_extension(".h5")
                                  : request.options.output)),
      lock_(paths_) {
  const RunOptions& options = request.options;
  for (const auto& output : {result(), model()}) {
    for (const auto& file : input.files) {
      std::error_code missing;
      if (!std::filesystem::equivalent(output, file, missing)) continue;
      throw InputError(output.string() + ": is an input of this fit; choose another name with -o");
    }
  }
  if (lock_.is_effective()) remove_drafts_of(model());
  resumes_ = options.resume && exists(result());
  if (!resumes_ && !options.overwrite && exists(result())) {
    throw InputError(result().string() +
                     ": already exists; add --resume to continue it or --overwrite to replace it");
  }
  if (!resumes_ && !options.overwrite && exists(model()))
    throw InputError(model().string() + ": already exists; add --overwrite to replace it");
  if (!resumes_) return;
  const h5::File before = open_infer_result(result());
  std::string changes;
  for (const auto& line : model_differences(before.text("input"), input.input))
    changes += "\n  " + line;
  if (!changes.empty())
    throw InputError(result().string() + ": cannot resume, as the model has changed:" + changes);
  is_complete_ = before.text("status") == "complete";
  if (!is_complete_ && before.integer("random_stream_version") != kRandomStreamVersion) {
    print_warning(result().string() +
                  ": was begun with another random stream; it stays right, "
                  "but its seed alone will not reproduce it");
  }
}

std::filesystem::path InferStore::model() const {
  return result().parent_path() / (result().stem().string() + "-medians.yaml");
}

inference::Runs InferStore::load() const {
  if (resumes_) return read_runs(open_infer_result(result()), statistics_, result());
  // Of what this one replaces.
  remove_side_files(paths_);
  remove_path(model());
  const std::size_t count = input_.problem.simulations;
  return {std::vector(count, inference::Outcome::pending),
          std::vector<double>(count * input_.problem.priors.size(), NAN),
          std::vector<double>(count * statistics_.size(), NAN)};
}

void InferStore::write(const inference::Runs& runs, const char* status,
                       const std::function<void(const h5::File&)>& more) const {
  Draft draft(result());
  auto file = h5::File::create(draft.path(), result());
  file.set_text("format", kInferFormat);
  file.set_integer("format_version", kInferFormatVersion);
  file.set_text("status", status);
  file.set_text("input", input_.input);
  stamp_run(file, command_, ranks_);
  if (const auto& title = input_.study.cases[0].title; !title.empty())
    file.set_text("title", title);
  write_runs(file, input_.problem, statistics_, runs);
  if (more) more(file);
  file.close();
  const bool is_running = std::string_view(status) == "running";
  const auto mark = is_running ? FailureMark::start_running(draft.path(), result()) : FailureMark();
  draft.publish(Sync::after_first_second);
  Watchdog::guard(paths_, mark);
}

void InferStore::save(const inference::Runs& runs, const char* status) const {
  write(runs, status, {});
}

void InferStore::complete(const inference::Runs& runs, const inference::Posterior& posterior,
                          const std::vector<std::string>& notes) const {
  const auto& priors = input_.problem.priors;
  const std::vector<double> draws = values_at(priors, posterior.shares);
  std::vector<double> medians(priors.size());
  for (std::size_t k = 0; k < medians.size(); ++k)
    medians[k] = inference::estimate_of(inference::column_of(draws, k, priors.size())).median;
  Draft draft(model());
  std::ofstream text(draft.path());
  text << "# Written by `sward infer`, with the posterior's medians.\n" << input_.model_at(medians);
  text.close();
  if (!text) throw RunError(model().string() + ": cannot be written");
  draft.publish(Sync::after_first_second);

  std::string lines;
  for (const std::string& note : notes) lines += "- " + note + "\n";
  write(runs, "complete", [&](const h5::File& file) {
    write_posterior(file, input_.problem, statistics_, runs, posterior);
    file.set_text("notes", lines);
  });
}

}  // namespace sward
