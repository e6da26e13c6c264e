#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "io/files.hpp"
#include "model/event_rows.hpp"

// A realization's log grows as a folder of segments, each a file that is written once and takes its
// name only when whole. So a kill loses no more than what followed the last checkpoint.
namespace sward {

// What one rank holds of a log at most, besides the rows of a single step.
inline constexpr double kLogBufferBytes = 32 << 20;

double log_row_bytes(const Model& model);

// Writes the segments of one log into a folder. Every method is collective.
class LogWriter {
 public:
  LogWriter(std::filesystem::path folder, const Model& model, Communicator group);

  // Keeps the first `rows` of the folder, and drops the rest. False if some of them are lost.
  bool go_on_after(std::uint64_t rows);
  // On each rank `append` adds a slice of the next rows, in the order of the ranks.
  void add(const std::function<void(EventRows&)>& append);
  // Returns the number of rows so far, which are then all on the disk.
  std::uint64_t flush();
  // Moves the folder there.
  void finish(const std::filesystem::path& place);

 private:
  void make_room();
  void write_segment();
  void publish_segment();

  std::filesystem::path folder_;
  const Model& model_;
  Communicator group_;
  std::uint64_t written_ = 0, added_ = 0;  // by all ranks
  EventRows held_;
  std::vector<h5::Selection> places_;        // of the held rows, in the next segment
  std::optional<SharedDraft> last_segment_;  // on its way to the disk, while the run goes on
};

// Whether the folder has every segment of a finished log.
bool is_whole_log(const std::filesystem::path& folder);

// Puts the finished log of a folder at `place` in a result, in place of what is there: as links if
// `link_by` gives the path from the result to the folder, and else as a copy.
void join_log(const std::filesystem::path& folder, const h5::File& result, const std::string& place,
              const std::filesystem::path& link_by);
// Copies the log at that place in another result.
void copy_log(const h5::File& from, const h5::File& result, const std::string& place);

// The folder to which a group of a result links, if it is such a log. Throws RunError if a segment
// is missing, whose rows would read as missing values.
std::optional<std::filesystem::path> linked_log_folder(const h5::Group& log);

}  // namespace sward
