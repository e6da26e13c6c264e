#include "run/results/result_claim.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include "io/checkpoint/checksum.hpp"
#include "io/result/result_parts.hpp"
#include "io/result/result_reader.hpp"
#include "run/machine/memory.hpp"
#include "run/machine/progress.hpp"
#include "simulation/realization.hpp"

namespace sward {
namespace {

namespace fs = std::filesystem;

bool says_complete(const h5::File& result) {
  try {
    return result.text("status") == "complete";
  } catch (const RunError&) {
    return false;  // the first release could be killed while changing it; resuming writes it anew
  }
}

void check_same_work(const ResultPaths& paths, const ResultIdentity& before,
                     const ResultIdentity& now) {
  auto differences = before.differences_to(now);
  if (before.shard.text() != now.shard.text()) {
    differences.push_back(
        fmt::format("--shard was {} and is now {}", before.shard.text(), now.shard.text()));
  }
  if (differences.empty()) return;
  std::string message = paths.result.string() + ": cannot resume, as the model has changed:";
  for (const auto& line : differences) message += "\n  " + line;
  throw InputError(message);
}

// Returns whether it is complete.
bool inspect_for_resuming(const ResultPaths& paths, const ResultIdentity& identity,
                          std::uint64_t& owner) {
  const auto result = open_result(paths.result);
  const auto before = ResultIdentity::of(result);
  check_same_work(paths, before, identity);
  owner = checksum_of(before.input);
  if (says_complete(result)) return true;
  const auto stream = result.integer("random_stream_version");
  if (stream != kRandomStreamVersion && result.has("simulation")) {
    print_warning(fmt::format(
        "{}: was begun with random stream {} and goes on with stream {}; it stays exact, but its "
        "seed alone will not reproduce it",
        paths.result.string(), stream, kRandomStreamVersion));
  }
  return false;
}

void check_disk_space(const ResultPaths& paths, double bytes) {
  std::error_code unknown;
  const auto space = fs::space(fs::absolute(paths.result).parent_path(), unknown);
  if (unknown || space.capacity == 0) return;
  const auto free = static_cast<double>(space.available);
  if (bytes <= free && 2 * bytes > free) {
    print_warning(fmt::format("{}: takes {} and as much again while the run ends, but {} is free",
                              paths.result.string(), describe_bytes(bytes), describe_bytes(free)));
  }
  if (bytes <= free) return;
  throw RunError(fmt::format("{}: no space on the disk: the result needs {}, and {} is free",
                             paths.result.string(), describe_bytes(bytes), describe_bytes(free)));
}

FailureMark create_result(const ResultPaths& paths, const Study& study,
                          const ResultIdentity& identity, std::span<const EngineKind> engines,
                          const std::string& command, int ranks) {
  check_disk_space(paths, result_bytes(study, identity.sections));
  Draft draft(paths.result);
  auto result = h5::File::create(draft.path(), paths.result);
  identity.store(result);
  stamp_run(result, command, ranks);
  if (!study.cases[0].title.empty()) result.set_text("title", study.cases[0].title);
  lay_out_result(result, study, identity.sections, engines);
  result.close();
  const auto mark = FailureMark::start_running(draft.path(), paths.result);
  // In this order, no kill leaves a result with the wrong side files, or without its own.
  remove_path(paths.result);
  remove_side_files(paths);
  draft.publish(Sync::after_first_second);
  return mark;
}

}  // namespace

ResultPaths paths_for_output(const fs::path& output) {
  std::error_code ignored;
  const fs::path path =
      fs::is_symlink(output, ignored) ? fs::weakly_canonical(output, ignored) : output;
  if (!path.has_filename() || (fs::exists(path, ignored) && !fs::is_regular_file(path, ignored))) {
    throw InputError(fmt::format("'{}': the result must be an ordinary file", output.string()));
  }
  const long most = ::pathconf(fs::absolute(path).parent_path().c_str(), _PC_NAME_MAX);
  const long spare = most - long{ResultPaths::kLongestSuffix};
  if (most > 0 && std::ssize(path.filename().native()) > spare) {
    throw InputError(
        fmt::format("'{}': the name is too long; the files beside it leave it {} bytes",
                    output.string(), spare));
  }
  return {path};
}

void remove_side_files(const ResultPaths& paths) {
  for (const auto& path : {paths.checkpoints(), paths.parts(), paths.xdmf()}) remove_path(path);
}

ResultClaim claim_result(const ResultPaths& paths, const Study& study,
                         const ResultIdentity& identity, std::span<const EngineKind> engines,
                         const RunOptions& options, const std::string& command, int ranks) {
  ResultClaim claim{std::make_unique<ResultLock>(paths), ResultClaim::Found::nothing,
                    checksum_of(identity.input)};
  if (!claim.lock->is_effective()) {
    print_warning(paths.result.string() +
                  ": this file system has no locks, so nothing keeps a second job from writing it");
  }
  const bool exists = fs::exists(paths.result);
  if (exists && options.resume) {
    const bool complete = inspect_for_resuming(paths, identity, claim.owner);
    claim.found = complete ? ResultClaim::Found::complete : ResultClaim::Found::unfinished;
    if (complete) return claim;
    PartStore(paths, claim.owner).drop_damaged();
    PartStore(paths, claim.owner)
        .edit_result(
            Sync::always, [&](const h5::File& result) { stamp_run(result, command, ranks); },
            [&](const Draft& draft) {
              claim.failure_mark = FailureMark::start_running(draft.path(), paths.result);
            });
    return claim;
  }
  if (exists && !options.overwrite) {
    throw InputError(paths.result.string() +
                     ": already exists; add --resume to continue it or --overwrite to replace it");
  }
  if (!options.overwrite && PartStore(paths, claim.owner).is_linked()) {
    throw InputError(paths.parts().string() +
                     ": holds the snapshots of an earlier result of this name; remove it, or "
                     "choose another name with -o");
  }
  claim.failure_mark = create_result(paths, study, identity, engines, command, ranks);
  return claim;
}

}  // namespace sward
