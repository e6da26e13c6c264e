#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "io/files.hpp"

// Snapshots, logs and whole fields have sizes that are unknown when a result is laid out. Each is
// written as a part, a file of its own in RESULT.parts/, and joins the result when the run ends.
namespace sward {

class PartStore {
 public:
  // `owner` ties the parts to one model.
  PartStore(ResultPaths paths, std::uint64_t owner);

  // Every method is collective.
  class Part {
   public:
    void fill(const std::function<void(const h5::Group&)>& write) const;
    void publish();

   private:
    friend class PartStore;
    Part(SharedDraft draft, std::string group, std::filesystem::path to_seal)
        : draft_(std::move(draft)), group_(std::move(group)), to_seal_(std::move(to_seal)) {}

    SharedDraft draft_;
    std::string group_;
    std::filesystem::path to_seal_;  // empty if it waits for the disk instead
  };

  // Collective. `place` is its path in the result; rank 0 calls `lay_out`. A snapshot gives
  // the bytes of its values, since a small one is sealed.
  Part start(const std::string& place, const Communicator& group,
             const std::function<void(const h5::Group&)>& lay_out,
             std::uint64_t bytes = UINT64_MAX) const;

  // Where a log lies while it grows, and once it is finished.
  std::filesystem::path unfinished_log(const std::string& job) const {
    return paths_.checkpoints() / (job + ".log");
  }
  std::filesystem::path log(const std::string& place) const { return folder_ / (place + ".log"); }

  // Changes the result's layout or attributes, and adds the parts to it: copies while all is
  // small, and links beyond that. It is all done to a draft, which `finish` gets once it is closed.
  // On the calling rank alone, while no other writes.
  void edit_result(Sync when, const std::function<void(const h5::File&)>& change,
                   const std::function<void(const Draft&)>& finish = {}) const;

  // Before resuming: removes the snapshots that a power cut has damaged, which then count as lost.
  void drop_damaged() const;

  // Whether the part is in the folder, or can be read from the result.
  bool holds(const h5::File& result, const std::string& place) const;

  // Whether some result, perhaps since renamed, links to the parts.
  bool is_linked() const;

 private:
  std::vector<std::filesystem::path> list() const;
  void join(const h5::File& result, const std::filesystem::path& part, bool as_copy) const;

  ResultPaths paths_;
  std::filesystem::path folder_;  // of this model
};

// The paths of the parts that a result holds, but for its logs, and of those.
std::vector<std::string> parts_in(const h5::File& result);
std::vector<std::string> logs_in(const h5::File& result);

// Writes RESULT.xdmf, by which ParaView reads the snapshots: a time series for each realization.
// Does nothing if there are none. `result` may be a draft of paths.result.
void write_xdmf(const h5::File& result, const ResultPaths& paths);

}  // namespace sward
