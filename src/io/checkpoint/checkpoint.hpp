#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/hdf5/hdf5.hpp"
#include "model/archive.hpp"
#include "parallel/communicator.hpp"

// The saved state of one job: a short header that every rank knows, and a long body of words that
// any number of ranks may write and any other number read.
namespace sward {

using Words = std::vector<std::uint64_t>;
using WordSink = std::function<void(std::uint64_t offset, std::span<const std::uint64_t>)>;

class SavedState {
 public:
  SavedState(const Words& saved_header, h5::Dataset body)
      : header(reinterpret_cast<const char*>(saved_header.data()), 8 * saved_header.size()),
        body_(std::move(body)) {}

  std::uint64_t size() const { return body_.shape().at(0); }
  Words read(std::uint64_t offset, std::uint64_t count) const {
    return body_.read<std::uint64_t>({{offset}, {count}});
  }

  std::string header;  // for an Archive

 private:
  h5::Dataset body_;
};

// Methods are collective over the group.
class Checkpoint {
 public:
  // The files are folder/job.h5 and job.previous.h5. `owner` ties them to one model.
  Checkpoint(const std::filesystem::path& folder, const std::string& job, std::uint64_t owner,
             Communicator group);

  // `write_body` hands over this rank's words, and must not communicate.
  void save(const Archive& header, std::uint64_t size,
            const std::function<void(const WordSink&)>& write_body) const;

  // The newest state that passes its checksum, with a warning if that is the previous one; nothing
  // if there is no file. Throws RunError if there are only damaged ones.
  std::optional<SavedState> load(const std::function<void(const std::string&)>& warn) const;

  // On the calling rank alone.
  void remove() const;

 private:
  SavedState load_verified(const std::filesystem::path& path) const;

  std::filesystem::path newest_;
  std::filesystem::path previous_;
  std::uint64_t seal_;
  Communicator group_;
};

// The jobs that have a checkpoint in the folder.
std::vector<std::string> checkpointed_jobs(const std::filesystem::path& folder);

// The part [first, last) of `total` things that falls to a rank.
struct Share {
  Share(std::uint64_t total, const Communicator& group);
  std::uint64_t first;
  std::uint64_t last;
};

}  // namespace sward
