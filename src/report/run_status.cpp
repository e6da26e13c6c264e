#include "report/run_status.hpp"

#include <fmt/format.h>

#include "io/result/result_lock.hpp"
#include "parallel/process_clock.hpp"
#include "run/machine/durations.hpp"
#include "run/machine/stop_signals.hpp"
#include "run/results/result_state.hpp"

namespace sward {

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

std::string closing_report(const h5::File& result, const RunOutcome& outcome, bool quiet,
                           int signal) {
  const std::string name = outcome.result;
  std::string report;
  if (outcome.throughput.windows > 0 && !quiet) report = describe_throughput(outcome.throughput);
  if (outcome.stopped) {
    return fmt::format(
        "{}sward: stopped {} with {} done; run it again with --resume to continue {}\n", report,
        StopSignals::cause(signal), describe_done(result), name);
  }
  if (quiet || !outcome.failure.empty()) return report;
  if (outcome.was_complete) return name + " is already complete\n";
  return report + name + " is complete after " + describe_duration(process_seconds()) + "\n";
}

}  // namespace sward
