#include <fmt/format.h>

#include "cli/command_line.hpp"
#include "io/result/result_reader.hpp"
#include "model/errors.hpp"
#include "parallel/failure.hpp"
#include "report/result_table.hpp"
#include "run/machine/watchdog.hpp"
#include "run/results/merge.hpp"

namespace sward::cli {

int merge_command(const Arguments& arguments, const Communicator& world) {
  CommandLine line("merge", "-o ALL.h5 SHARD.h5...",
                   "Joins the results of 'sward run --shard I/N' into that of a single run.");
  line.option("output,o", "FILE", "the merged result").flag("overwrite", "replace it if it exists");
  if (!line.parse(arguments, world, 1, SIZE_MAX)) return 0;
  if (!line.has("output"))
    throw InputError("-o is missing; usage: sward merge -o ALL.h5 SHARD.h5...");
  const Watchdog watchdog(world);
  Watchdog::leave_with(kExitStopped, "before the merge had ended; the shards are unchanged");
  on_first_rank(world, [&] {
    const std::string output = *line.text("output");
    merge_shards(line.files(), output, line.has("overwrite"), command_text("merge", arguments));
    fmt::print("{}", result_table(open_result(output)));
  });
  return 0;
}

}  // namespace sward::cli
