#include <fmt/format.h>

#include "cli/command_line.hpp"
#include "io/result/result_csv.hpp"
#include "io/result/result_reader.hpp"
#include "model/errors.hpp"
#include "parallel/failure.hpp"
#include "report/infer_report.hpp"
#include "report/result_table.hpp"
#include "report/run_status.hpp"
#include "run/machine/progress.hpp"

namespace sward::cli {
namespace {

void show_result(const std::string& name, const std::optional<std::string>& dataset,
                 bool with_errors, bool pooled) {
  if (is_infer_result(name)) return show_infer_result(name, dataset);
  const auto result = open_result(name);
  if (!dataset)
    return fmt::print("{}\n\n{}", describe_status(result, name), result_table(result, pooled));
  pooled ? print_pooled_csv(result, *dataset, stdout)
         : print_csv(result, *dataset, with_errors, stdout);
  if (result.text("status") != "complete") {
    print_warning(describe_status(result, name) + "; /summary is written when a run ends");
  }
}

}  // namespace

int show_command(const Arguments& arguments, const Communicator& world) {
  CommandLine line("show", "RESULT.h5 [--csv DATASET [--sem]] [--pool]",
                   "Prints a result's status and table of densities, also while it is written.");
  line.option("csv", "DATASET", "print one dataset instead, such as summary/density, as tidy CSV")
      .flag("sem", "with --csv: put the standard error beside each value")
      .flag("pool", "count all cases as one ensemble, and give quantiles");
  if (!line.parse(arguments, world)) return 0;
  if (line.has("sem") && !line.has("csv")) throw InputError("--sem needs --csv DATASET");
  if (line.has("sem") && line.has("pool"))
    throw InputError("--pool gives quantiles in place of --sem; give one");
  on_first_rank(world, [&] {
    show_result(line.files()[0], line.text("csv"), line.has("sem"), line.has("pool"));
  });
  return 0;
}

}  // namespace sward::cli
