#include <cstdio>

#include "io/result/result_reader.hpp"
#include "io/text/text_output.hpp"
#include "parallel/failure.hpp"
#include "parallel/mpi_session.hpp"
#include "run/machine/progress.hpp"
#include "run/machine/stop_signals.hpp"
#include "run/run_study.hpp"

namespace sward {
namespace {

h5::Dataset dataset_for_caller(const h5::File& result, const std::filesystem::path& path,
                               const std::string& name, bool text) {
  if (!result.is_dataset(name) || (result.dataset(name).type() == h5::Type::text) != text) {
    throw InputError(path.string() + ": has no " + (text ? "labels " : "array of numbers ") +
                     in_quotes(name));
  }
  return result.dataset(name);
}

}  // namespace

int with_mpi(const std::function<int(int)>& body) {
  h5::leave_files_open_at_exit();
  const MpiSession session;
  const auto world = Communicator::world();
  const FailureChannel failures(world);
  try {
    const int exit_code = body(world.rank());
    failures.succeed();
    return exit_code;
  } catch (...) {
    const Failure failure = describe_failure(std::current_exception());
    failures.fail(failure.exit_code,
                  [&] { std::fprintf(stderr, "sward: %s\n", failure.message.c_str()); });
    return failure.exit_code;
  }
}

RunStatus run(const std::filesystem::path& model_file, const RunOptions& options) {
  const StopSignals signals;
  const auto world = Communicator::world();
  const Study study = read_study(world, model_file, options.overrides);
  if (world.rank() == 0) {
    for (const auto& warning : study.warnings) print_warning(warning);
  }
  const RunOutcome outcome = run_study(study, {model_file, options, "sward::run", world}, world);
  if (!outcome.failure.empty()) throw RunError(outcome.failure);
  return outcome.stopped ? RunStatus::stopped : RunStatus::complete;
}

double Array::at(const std::vector<std::uint64_t>& index) const {
  if (index.size() != shape.size()) throw std::out_of_range("wrong number of indices");
  std::uint64_t place = 0;
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    if (index[axis] >= shape[axis]) throw std::out_of_range("no such " + dimensions[axis]);
    place = place * shape[axis] + index[axis];
  }
  return values[place];
}

Array read_array(const std::filesystem::path& result, const std::string& dataset) {
  const auto file = open_result(result);
  const auto found = dataset_for_caller(file, result, dataset, false);
  return {found.dimensions(), found.shape(), found.read()};
}

std::vector<std::string> read_labels(const std::filesystem::path& result,
                                     const std::string& dataset) {
  const auto file = open_result(result);
  return dataset_for_caller(file, result, dataset, true).read_texts();
}

}  // namespace sward
