#include <fmt/core.h>

#include "cli/command_line.hpp"
#include "io/result/result_csv.hpp"
#include "io/result/result_lock.hpp"
#include "io/result/result_reader.hpp"
#include "parallel/failure.hpp"
#include "report/result_table.hpp"
#include "run/machine/progress.hpp"
#include "run/results/result_state.hpp"

namespace sward::cli {
namespace {

std::string describe_status(const h5::File& result, const std::string& name) {
  std::string status = result.text("status");
  if (status == "running" && !is_being_written({name})) {
    status += " when its job was killed (--resume continues it)";
  }
  if (result.has_attribute("failure")) status += " (" + result.text("failure") + ")";
  const Shard shard = ResultIdentity::of(result).shard;
  if (shard.count > 1) status += " as shard " + shard.text();
  return fmt::format("{}: {}, with {} done", name, status, describe_done(result));
}

void show_result(const std::string& name, const std::optional<std::string>& dataset) {
  const auto result = open_result(name);
  if (!dataset) return fmt::print("{}\n\n{}", describe_status(result, name), result_table(result));
  print_csv(result, *dataset, stdout);
  if (result.text("status") != "complete") {
    print_warning(describe_status(result, name) + "; /summary is written when a run ends");
  }
}

}  // namespace

int show_command(const Arguments& arguments, const Communicator& world) {
  CommandLine line("show", "RESULT.h5 [--csv DATASET]",
                   "Prints a result's status and table of densities, also while it is written.");
  line.option("csv", "DATASET", "print one dataset instead, such as summary/density, as tidy CSV");
  if (!line.parse(arguments, world)) return 0;
  on_first_rank(world, [&] { show_result(line.files()[0], line.text("csv")); });
  return 0;
}

}  // namespace sward::cli
