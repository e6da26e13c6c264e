#include "io/result/event_log.hpp"

#include <fmt/format.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <numeric>
#include <utility>

#include "io/text/text_input.hpp"
#include "model/errors.hpp"
#include "parallel/failure.hpp"

namespace sward {
namespace {

namespace fs = std::filesystem;

constexpr const char* kLinkedFolder = "linked_folder";

// Its name is FIRST-END.h5, by the rows that it holds.
struct Segment {
  fs::path file;
  std::uint64_t first = 0, end = 0;
};

std::vector<Segment> segments_in(const fs::path& folder) {
  std::vector<Segment> segments;
  std::error_code no_folder;
  for (const auto& entry : fs::directory_iterator(folder, no_folder)) {
    const auto ends = split(entry.path().stem().string(), '-');
    if (entry.path().extension() != ".h5" || ends.size() != 2) continue;
    const auto first = whole_text_as<std::uint64_t>(ends[0]),
               end = whole_text_as<std::uint64_t>(ends[1]);
    if (first && end) segments.push_back({entry.path(), *first, *end});
  }
  std::ranges::sort(segments, {}, &Segment::first);
  return segments;
}

bool cover(const std::vector<Segment>& segments, std::uint64_t rows) {
  std::uint64_t end = 0;
  for (const Segment& segment : segments) {
    if (segment.first != std::exchange(end, segment.end)) return false;
  }
  return end == rows;
}

// The lists of kinds that a log has as attributes.
constexpr std::array kKindLists{"kind_names", "logged_kinds", "origin_kinds"};

std::array<std::vector<std::string>, kKindLists.size()> kind_lists(const Model& model) {
  const auto names = event_kind_names(model);
  std::vector<std::string> logged, origins{names[kLoggedBirth]};
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (model.output.events->kinds[k]) logged.push_back(names[k]);
  }
  if (std::ranges::any_of(model.species, [](const Species& one) { return one.immigration > 0; }) ||
      std::ranges::any_of(model.schedule,
                          [](const ScheduleEntry& one) { return one.add.has_value(); }))
    origins.push_back(names[kLoggedArrival]);
  return {names, logged, origins};
}

void lay_out_log_axes(const h5::Group& log, std::uint64_t rows,
                      const std::vector<std::string>& directions) {
  log.add_bare_axis("event", "event, in order of time", rows);
  log.add_axis("axis", "direction in space", directions);
}

void lay_out_segment(const h5::Group& log, const Model& model, std::uint64_t rows) {
  const auto lists = kind_lists(model);
  for (std::size_t k = 0; k < lists.size(); ++k) log.set_texts(kKindLists.at(k), lists[k]);
  log.set_number("start_time", model.time.start);
  std::vector<std::string> directions{"x", "y", "z"};
  directions.resize(model.domain.dimension);
  lay_out_log_axes(log, rows, directions);
  const auto add = [&](const std::string& name, const char* meaning, h5::Type type) {
    log.add_dataset(name, meaning, {"event"}, type, h5::Fill::none);
  };
  add("time", "time", h5::Type::real);
  add("id", "identity of the one to whom it happened", h5::Type::uint64);
  add("kind", "index into the attribute kind_names", h5::Type::int32);
  add("species", "index into /simulation/species afterwards; -1 if gone", h5::Type::int32);
  log.add_dataset("position", "position afterwards", {"event", "axis"}, h5::Type::real,
                  h5::Fill::none);
  for (const Trait& trait : model.traits) add(trait.name, "trait", h5::Type::real);
  add("parent", "identity of a young's parent, or 0", h5::Type::uint64);
  add("source", "identity of the mate, infector, killer or eater, or 0", h5::Type::uint64);
}

// Calls `visit` with each dataset's name and column.
template <class Visit>
void for_each_column(const Model& model, EventRows& rows, Visit visit) {
  visit("time", rows.time);
  visit("id", rows.id);
  visit("kind", rows.kind);
  visit("species", rows.species);
  visit("position", rows.position);
  for (std::size_t k = 0; k < model.traits.size(); ++k) visit(model.traits[k].name, rows.traits[k]);
  visit("parent", rows.parent);
  visit("source", rows.source);
}

// `add` makes each dataset, and is given the same one of `sample`.
template <class Add>
h5::Group lay_out_like(const h5::Group& sample, std::uint64_t rows, const h5::File& result,
                       const std::string& place, Add add) {
  result.remove(place);
  h5::Group log = result.make_group(place);
  for (const char* list : kKindLists) log.set_texts(list, sample.texts(list));
  log.set_number("start_time", sample.number("start_time"));
  lay_out_log_axes(log, rows, sample.dataset("axis").read_texts());
  for (const auto& name : sample.children()) {
    if (!log.has(name)) add(log, name, sample.dataset(name));
  }
  log.dataset("kind").set_texts("kind_names", sample.texts("kind_names"));
  return log;
}

h5::Group lay_out_copy(const h5::Group& sample, std::uint64_t rows, const h5::File& result,
                       const std::string& place) {
  return lay_out_like(sample, rows, result, place,
                      [](const h5::Group& log, const std::string& name, const h5::Dataset& like) {
                        log.add_dataset(name, like.text("long_name"), like.dimensions(),
                                        like.type(), h5::Fill::none);
                      });
}

void copy_segment(const h5::Group& segment, const h5::Group& log, std::uint64_t first) {
  for (const auto& name : segment.children()) {
    if (name != "event" && name != "axis")
      log.dataset(name).copy_rows(segment.dataset(name), first);
  }
}

// An empty file that tells a finished log from one that has lost its last segments.
fs::path end_mark(const fs::path& folder, std::uint64_t rows) {
  return folder / fmt::format("{}.rows", rows);
}

std::vector<Segment> whole_log_in(const fs::path& folder) {
  if (is_whole_log(folder)) return segments_in(folder);
  throw RunError(
      folder.string() +
      ": rows of an event log are missing; keep a result together with its .parts folder");
}

}  // namespace

bool is_whole_log(const fs::path& folder) {
  const auto segments = segments_in(folder);
  return !segments.empty() && cover(segments, segments.back().end) &&
         fs::exists(end_mark(folder, segments.back().end));
}

double log_row_bytes(const Model& model) {
  return 40 + 8 * (model.domain.dimension + static_cast<double>(model.traits.size()));
}

LogWriter::LogWriter(fs::path folder, const Model& model, Communicator group)
    : folder_(std::move(folder)), model_(model), group_(std::move(group)) {
  held_.traits.resize(model.traits.size());
}

bool LogWriter::go_on_after(std::uint64_t rows) {
  bool is_whole = true;
  on_first_rank(group_, [&] {
    auto segments = segments_in(folder_);
    for (; !segments.empty() && segments.back().first >= rows; segments.pop_back())
      remove_path(segments.back().file);
    is_whole = cover(segments, rows);
  });
  written_ = added_ = rows;
  return !group_.any(!is_whole);
}

// A full buffer is set aside at once, so that it is never moved and takes few page faults.
void LogWriter::make_room() {
  const auto rows = static_cast<std::size_t>(kLogBufferBytes / log_row_bytes(model_));
  if (held_.size() < rows / 32 || held_.time.capacity() >= rows) return;
  const std::size_t held = held_.size(), page = ::sysconf(_SC_PAGESIZE);
  for_each_column(model_, held_, [&](const auto&, auto& column) {
    column.reserve(column.size() / held * rows);
    void* start = column.data();
    std::size_t bytes = column.capacity() * sizeof column[0];
    if (std::align(page, 0, start, bytes)) ::madvise(start, bytes, MADV_HUGEPAGE);
  });
}

void LogWriter::add(const std::function<void(EventRows&)>& append) {
  make_room();
  const std::size_t before = held_.size();
  append(held_);
  const std::uint64_t count = held_.size() - before,
                      first = added_ - written_ + group_.sum_before(count);
  if (count > 0) {
    if (places_.empty() || places_.back().start[0] + places_.back().count[0] != first)
      places_.push_back({{first}, {0}});
    places_.back().count[0] += count;
  }
  constexpr double kBytesOfAPlace = 128;
  // With as many again as this step brought.
  const double bytes = double(held_.size() + count) * log_row_bytes(model_) +
                       double(places_.size()) * kBytesOfAPlace;
  std::array<std::uint64_t, 2> rows_and_full_ranks{count, bytes > kLogBufferBytes ? 1U : 0U};
  group_.sum_each(std::span<std::uint64_t>(rows_and_full_ranks));
  added_ += rows_and_full_ranks[0];
  if (rows_and_full_ranks[1] > 0) write_segment();
}

void LogWriter::publish_segment() {
  if (last_segment_) last_segment_->publish(Sync::after_first_second);
  last_segment_.reset();
}

void LogWriter::write_segment() {
  publish_segment();
  const SharedDraft& draft = last_segment_.emplace(
      folder_ / fmt::format("{}-{}.h5", written_, added_), group_,
      [&](const h5::File& file) { lay_out_segment(file, model_, added_ - written_); });
  draft.fill([&](const h5::File& file) {
    const std::size_t rows = held_.size();
    const auto write = [&](const std::string& name, auto& column) {
      const auto dataset = file.dataset(name);
      std::span rest(std::as_const(column));
      for (const h5::Selection& place : places_) {
        const std::size_t values = column.size() / rows * place.count[0];
        dataset.write(place, rest.first(values));
        rest = rest.subspan(values);
      }
      column.clear();
    };
    for_each_column(model_, held_, write);
  });
  draft.start_sync(Sync::after_first_second);
  places_.clear();
  written_ = added_;
}

std::uint64_t LogWriter::flush() {
  if (added_ > written_) write_segment();
  publish_segment();
  return written_;
}

void LogWriter::finish(const fs::path& place) {
  if (added_ > written_ || added_ == 0) write_segment();
  publish_segment();
  on_first_rank(group_, [&] {
    if (!std::ofstream(end_mark(folder_, written_)))
      throw RunError(folder_.string() + ": cannot write; is the disk full?");
    move_folder(folder_, place);
  });
}

void join_log(const fs::path& folder, const h5::File& result, const std::string& place,
              const fs::path& link_by) {
  const auto segments = whole_log_in(folder);
  const auto sample = h5::File::read(segments[0].file);
  if (link_by.empty()) {
    const auto log = lay_out_copy(sample, segments.back().end, result, place);
    for (const Segment& segment : segments)
      copy_segment(h5::File::read(segment.file), log, segment.first);
    return;
  }
  std::vector<h5::LinkedRows> pieces;
  pieces.reserve(segments.size());
  for (const Segment& segment : segments)
    pieces.push_back({link_by / segment.file.filename(), segment.end - segment.first});
  const auto link = [&](const h5::Group& log, const std::string& name, const h5::Dataset& like) {
    log.add_linked_dataset(name, like.text("long_name"), like.dimensions(), like.type(), pieces,
                           "/" + name);
  };
  lay_out_like(sample, segments.back().end, result, place, link).set_text(kLinkedFolder, link_by);
}

void copy_log(const h5::File& from, const h5::File& result, const std::string& place) {
  const auto log = from.group(place);
  if (const auto folder = linked_log_folder(log)) return join_log(*folder, result, place, {});
  copy_segment(log, lay_out_copy(log, log.dataset("time").shape()[0], result, place), 0);
}

std::optional<fs::path> linked_log_folder(const h5::Group& log) {
  if (!log.has_attribute(kLinkedFolder)) return std::nullopt;
  const fs::path folder = h5::folder_of(log) / log.text(kLinkedFolder);
  whole_log_in(folder);
  return folder;
}

}  // namespace sward
