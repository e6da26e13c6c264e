#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>

#include "io/hdf5/hdf5.hpp"
#include "parallel/communicator.hpp"

// Writing files so that neither a kill nor a full disk leaves a wrong one.
namespace sward {

// A result and what lies beside it.
struct ResultPaths {
  static constexpr std::size_t kLongestSuffix = sizeof ".checkpoints" - 1;

  std::filesystem::path result;

  std::filesystem::path lock() const { return beside(".lock"); }
  std::filesystem::path checkpoints() const { return beside(".checkpoints"); }
  std::filesystem::path parts() const { return beside(".parts"); }
  std::filesystem::path xdmf() const { return beside(".xdmf"); }
  std::filesystem::path beside(const char* suffix) const { return result.string() + suffix; }
};

// Whether to wait until data has reached the disk. A kill loses nothing either way; a power cut
// does, but the first second of a process is quicker to repeat than to secure.
enum class Sync { always, after_first_second, never };

void sync_file(const std::filesystem::path& path, Sync when);
// Makes sure of disk space for the first `bytes` of a file, without changing its length.
void reserve_space(const std::filesystem::path& path, std::uint64_t bytes,
                   const std::string& shown_as);
void make_folders(const std::filesystem::path& folder);
// It replaces what is at the target.
void move_folder(const std::filesystem::path& folder, const std::filesystem::path& target);
// Removes a file or a folder, if it is there.
void remove_path(const std::filesystem::path& path);

// Removes the drafts that killed jobs left. Only for the holder of the result's lock.
void remove_stale_drafts(const ResultPaths& paths);
void remove_drafts_of(const std::filesystem::path& target);

bool holds_draft(const std::filesystem::path& folder);

// Drafts and locks are transient: a process that ends at once should not leave them.
void note_transient(const std::filesystem::path& path);
void forget_transient(const std::filesystem::path& path);
// For any thread, just before the process ends. Whoever then turns to a draft waits for that end.
void remove_transients_for_good();

// A file that is written aside and takes its name only when whole. Each draft has a new name, as
// an NFS client may still take an old one for the file that it once stood for.
class Draft {
 public:
  explicit Draft(std::filesystem::path target);
  ~Draft();
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;

  const std::filesystem::path& path() const { return path_; }
  void start_as_copy_of(const std::filesystem::path& source) const;
  // The file that it replaces is kept as `previous`, if that is given.
  void publish(Sync when, const std::filesystem::path& previous = {});

 private:
  std::filesystem::path target_;
  std::filesystem::path path_;
};

// The same for an HDF5 file that rank 0 lays out and all ranks fill. Every method is collective.
class SharedDraft {
 public:
  SharedDraft(const std::filesystem::path& target, const Communicator& group,
              const std::function<void(const h5::File&)>& lay_out);

  // `write` must not communicate.
  void fill(const std::function<void(const h5::File&)>& write) const;
  // Sends what is written so far on its way to the disk, so that publishing need not wait.
  void start_sync(Sync when) const;
  void publish(Sync when, const std::filesystem::path& previous = {});

 private:
  Communicator group_;
  std::string path_;
  std::unique_ptr<Draft> draft_;  // on rank 0
  std::unique_ptr<h5::File> file_;
};

}  // namespace sward
