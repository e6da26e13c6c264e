#include "run/results/merge.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "io/result/event_log.hpp"
#include "io/result/result_parts.hpp"
#include "io/result/result_reader.hpp"
#include "run/machine/progress.hpp"
#include "run/machine/throughput.hpp"
#include "run/results/closure_gaps.hpp"
#include "run/results/result_claim.hpp"
#include "run/results/summary.hpp"

namespace sward {
namespace {

std::string missing_shards(const std::map<std::uint64_t, std::string>& seen, std::uint64_t count) {
  constexpr std::size_t kMostNamed = 50;
  std::string names;
  std::size_t named = 0;
  for (std::uint64_t index = 0; index < count && named < kMostNamed; ++index) {
    if (!seen.contains(index)) names += (named++ == 0 ? "" : ", ") + Shard{index, count}.text();
  }
  const auto missing = count - seen.size();
  return fmt::format("missing {}: {}{}", missing == 1 ? "shard" : "shards", names,
                     missing > named ? fmt::format(" and {} more", missing - named) : "");
}

std::vector<std::string> shard_problems(const std::vector<std::string>& shards) {
  const auto first = ResultIdentity::of(open_result(shards.front()));
  std::vector<std::string> problems;
  std::map<std::uint64_t, std::string> seen;
  for (const auto& name : shards) {
    const auto result = open_result(name);
    const auto own = ResultIdentity::of(result);
    for (const auto& line : first.differences_to(own)) {
      problems.push_back(fmt::format("{} does not match {}: {}", name, shards.front(), line));
    }
    if (own.shard.count != first.shard.count) {
      problems.push_back(fmt::format("{} does not match {}: they are shards {} and {}", name,
                                     shards.front(), own.shard.text(), first.shard.text()));
    } else if (const auto [earlier, is_new] = seen.emplace(own.shard.index, name); !is_new) {
      problems.push_back(
          fmt::format("shard {} is repeated: {} and {}", own.shard.text(), earlier->second, name));
    }
    if (const auto status = result.text("status"); status != "complete") {
      problems.push_back(
          fmt::format("{} (shard {}) is not complete but {}; finish it with --resume", name,
                      own.shard.text(), status));
    }
  }
  if (seen.size() < first.shard.count) problems.push_back(missing_shards(seen, first.shard.count));
  return problems;
}

// Small rows go in blocks, with the others of a block put back as they were.
template <class T>
void copy_done_rows(const h5::Dataset& source, const h5::Dataset& target, std::uint64_t cases,
                    std::span<const std::uint64_t> done) {
  constexpr std::uint64_t kValuesAtOnce = 1 << 12;
  const std::uint64_t members = done.size() / cases,
                      width = h5::element_count(source.shape()) / done.size();
  const std::uint64_t rows = std::max<std::uint64_t>(kValuesAtOnce / width, 1);
  for (std::uint64_t first = 0, count = 0; first < done.size(); first += count) {
    // Whole cases, or a part of one.
    h5::Selection box{{first / members}, {std::min(rows, done.size() - first) / members}};
    if (rows < members)
      box = {{first / members, first % members}, {1, std::min(rows, members - first % members)}};
    count = rows < members ? box.count[1] : box.count[0] * members;
    const auto flags = done.subspan(first, count);
    const auto finished = std::uint64_t(std::ranges::count(flags, 1));
    if (finished == 0) continue;
    std::vector<T> values = source.read<T>(box);
    const auto before = finished < count ? target.read<T>(box) : std::vector<T>{};
    for (std::uint64_t row = 0; row < count; ++row) {
      if (flags[row] != 1) std::copy_n(&before[row * width], width, &values[row * width]);
    }
    target.write(box, values);
  }
}

void copy_finished_rows(const h5::Group& from, const h5::Group& into) {
  const auto done = from.dataset("done");
  const auto job_axes = done.dimensions();
  const auto flags = done.read<std::uint64_t>();
  for (const auto& name : from.near_datasets()) {
    if (!into.has(name)) continue;  // an earlier version wrote the first shard
    const auto source = from.dataset(name);
    auto axes = source.dimensions();
    axes.resize(job_axes.size());
    if (axes != job_axes || source.type() == h5::Type::text) continue;
    const auto copy =
        source.type() == h5::Type::real ? copy_done_rows<double> : copy_done_rows<std::uint64_t>;
    copy(source, into.dataset(name), done.shape()[0], flags);
  }
}

// An upper bound on what the shards' parts will add to the merged file.
std::uint64_t bytes_of_parts(const std::vector<std::string>& shards) {
  std::uint64_t bytes = 0;
  for (const auto& name : shards) {
    const auto shard = open_result(name);
    auto places = parts_in(shard);
    std::ranges::copy(logs_in(shard), std::back_inserter(places));
    for (const auto& place : places) {
      const auto part = shard.group(place);
      for (const auto& child : part.children()) {
        bytes += 8 * h5::element_count(part.dataset(child).shape()) + 4096;
      }
    }
  }
  return bytes;
}

// The merged file begins as a copy of the first shard, whose links would lead out of it.
void add_shard(const h5::File& shard, const h5::File& merged, bool is_first) {
  if (!is_first) {
    for (const Section section : ResultIdentity::of(shard).sections) {
      copy_finished_rows(shard.group(name_of(section)), merged.group(name_of(section)));
    }
  }
  for (const auto& place : parts_in(shard)) merged.copy_group(shard.group(place), place);
  for (const auto& place : logs_in(shard)) copy_log(shard, merged, place);
  if (shard.has_attribute("mixed_random_streams") ||
      shard.integer("random_stream_version") != merged.integer("random_stream_version")) {
    merged.set_integer("mixed_random_streams", 1);
  }
}

}  // namespace

void merge_shards(const std::vector<std::string>& shards, const std::filesystem::path& output,
                  bool overwrite, const std::string& command) {
  const ResultPaths paths = paths_for_output(output);
  for (const auto& shard : shards) {
    std::error_code missing;
    if (std::filesystem::equivalent(shard, paths.result, missing)) {
      throw InputError(output.string() + ": is one of the shards; choose another name with -o");
    }
  }
  std::string problems;
  for (const auto& line : shard_problems(shards)) problems += "\n  " + line;
  if (!problems.empty()) throw InputError("cannot merge:" + problems);
  const ResultLock lock(paths);
  if (!overwrite && (std::filesystem::exists(paths.result) || PartStore(paths, 0).is_linked())) {
    throw InputError(output.string() + ": already exists; add --overwrite to replace it");
  }

  Draft draft(paths.result);
  draft.start_as_copy_of(shards.front());
  // HDF5 crashes if the disk fills up while it copies.
  reserve_space(draft.path(), std::filesystem::file_size(draft.path()) + bytes_of_parts(shards),
                paths.result);
  auto merged = h5::File::edit(draft.path(), paths.result);
  for (const auto& name : shards) add_shard(open_result(name), merged, name == shards.front());
  merged.remove_attribute("shard");
  merged.remove_attribute("shard_count");
  merged.set_text("command", command);
  if (merged.has("simulation")) remove_throughput(merged.group("simulation"));
  if (merged.has("simulation") && merged.has_attribute("mixed_random_streams")) {
    print_warning(
        "the shards ran on different random streams: the result is exact, but its seed "
        "alone will not reproduce it");
  }
  write_summary(merged, Communicator::self());
  warn_of_gaps(merged);
  merged.close();
  std::filesystem::resize_file(draft.path(), std::filesystem::file_size(draft.path()));
  // Users delete the shards next.
  draft.publish(Sync::always);
  remove_side_files(paths);
  write_xdmf(open_result(paths.result), paths);
}

}  // namespace sward
