#include "io/result/result_parts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>

#include "io/result/event_log.hpp"
#include "io/result/sealed_part.hpp"
#include "model/errors.hpp"

namespace sward {
namespace {

// Up to this size a result holds its parts itself.
constexpr std::uint64_t kSmallResultBytes = std::uint64_t{256} << 20;
constexpr const char* kLinkNotice = "README.txt";

void collect_groups_at_depth(const h5::File& file, const std::string& path, int depth,
                             std::vector<std::string>& found) {
  if (!file.has(path)) return;
  if (depth == 0) return found.push_back(path);
  for (const auto& child : file.group(path).children()) {
    collect_groups_at_depth(file, fmt::format("{}/{}", path, child), depth - 1, found);
  }
}

std::uint64_t bytes_of_part(const std::filesystem::path& part) {
  if (part.extension() != ".log") return std::filesystem::file_size(part);
  std::uint64_t bytes = 0;
  for (const auto& segment : std::filesystem::directory_iterator(part))
    bytes += segment.file_size();
  return bytes;
}

}  // namespace

// A link from a renamed result into the parts of another model finds nothing, not wrong data.
PartStore::PartStore(ResultPaths paths, std::uint64_t owner)
    : paths_(std::move(paths)), folder_(paths_.parts() / fmt::format("{:016x}", owner)) {}

void PartStore::Part::fill(const std::function<void(const h5::Group&)>& write) const {
  draft_.fill([&](const h5::File& file) { write(file.group(group_)); });
}

void PartStore::Part::publish() {
  draft_.publish(to_seal_.empty() ? Sync::after_first_second : Sync::never);
  if (!to_seal_.empty()) seal(to_seal_);
}

PartStore::Part PartStore::start(const std::string& place, const Communicator& group,
                                 const std::function<void(const h5::Group&)>& lay_out,
                                 std::uint64_t bytes) const {
  const auto path = folder_ / (place + ".h5");
  const bool is_sealed = group.size() == 1 && bytes <= kMostSealedBytes;
  const auto lay_out_file = [&](const h5::File& file) {
    if (is_sealed) promise_seal(file);
    lay_out(file.make_group(place));
  };
  return {SharedDraft(path, group, lay_out_file), place, is_sealed ? path : ""};
}

std::vector<std::filesystem::path> PartStore::list() const {
  std::vector<std::filesystem::path> parts;
  std::error_code no_folder;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder_, no_folder)) {
    const auto& path = entry.path();
    // A kill may leave a log half removed.
    if ((path.extension() == ".log" && is_whole_log(path)) ||
        (path.extension() == ".h5" && path.parent_path().extension() != ".log"))
      parts.push_back(path);
  }
  std::sort(parts.begin(), parts.end());
  return parts;
}

void PartStore::drop_damaged() const {
  for (const auto& part : list()) {
    if (*part.lexically_relative(folder_).begin() == "snapshots" && has_broken_seal(part))
      remove_path(part);
  }
}

bool PartStore::is_linked() const {
  std::error_code ignored;
  return std::filesystem::exists(paths_.parts() / kLinkNotice, ignored);
}

void PartStore::join(const h5::File& result, const std::filesystem::path& part,
                     bool as_copy) const {
  const auto inside = part.lexically_relative(folder_);
  const std::string place = std::filesystem::path(inside).replace_extension();
  const auto from_result = paths_.parts().filename() / folder_.filename() / inside;
  if (part.extension() == ".log") {
    join_log(part, result, place, as_copy ? "" : from_result);
  } else if (as_copy) {
    result.copy_group(h5::File::read(part).group(place), place);
  } else {
    result.link_group(from_result, "/" + place, place);
  }
}

bool PartStore::holds(const h5::File& result, const std::string& place) const {
  std::error_code ignored;
  if (std::filesystem::exists(folder_ / (place + ".h5"), ignored) || is_whole_log(log(place)))
    return true;
  try {
    if (!result.has(place)) return false;
    linked_log_folder(result.group(place));
    return true;
  } catch (const RunError&) {
    return false;  // a link to a file that is gone
  }
}

void PartStore::edit_result(Sync when, const std::function<void(const h5::File&)>& change,
                            const std::function<void(const Draft&)>& finish) const {
  const auto parts = list();
  const std::uint64_t own_bytes = std::filesystem::file_size(paths_.result);
  std::uint64_t all_bytes = own_bytes;
  for (const auto& part : parts) all_bytes += bytes_of_part(part);
  const bool as_copies = all_bytes <= kSmallResultBytes && !is_linked();
  if (!as_copies && !parts.empty()) {
    std::ofstream(paths_.parts() / kLinkNotice)
        << paths_.result.filename().string()
        << " links to the files in this folder. Keep the folder beside it, under this name.\n";
    if (std::filesystem::exists(folder_ / "snapshots")) sync_sealed_parts(folder_);
  }
  Draft draft(paths_.result);
  draft.start_as_copy_of(paths_.result);
  // HDF5 crashes if the disk fills up while it copies.
  const std::uint64_t needed = (as_copies ? all_bytes : own_bytes) + 16384 * (parts.size() + 4);
  reserve_space(draft.path(), needed, paths_.result);
  auto file = h5::File::edit(draft.path(), paths_.result);
  for (const auto& part : parts) join(file, part, as_copies);
  change(file);
  file.close();
  if (finish) finish(draft);
  // This returns the space that was left.
  std::filesystem::resize_file(draft.path(), std::filesystem::file_size(draft.path()));
  draft.publish(when);
  if (as_copies) remove_path(paths_.parts());
}

std::vector<std::string> parts_in(const h5::File& result) {
  std::vector<std::string> places;
  collect_groups_at_depth(result, "snapshots", 3, places);
  collect_groups_at_depth(result, "maps", 3, places);
  collect_groups_at_depth(result, "moments/lag_fields", 3, places);
  collect_groups_at_depth(result, "field/snapshots", 2, places);
  return places;
}

std::vector<std::string> logs_in(const h5::File& result) {
  std::vector<std::string> places;
  collect_groups_at_depth(result, "events", 2, places);
  return places;
}

}  // namespace sward
