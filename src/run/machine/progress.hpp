#pragma once

#include <cstdint>
#include <string>

namespace sward {

void print_warning(const std::string& text);

// Such as "1 rank" and "2 ranks".
std::string counted(std::uint64_t count, const std::string& noun);

// Progress of one section on standard error: a bar on a terminal, and occasional lines in a log.
class Progress {
 public:
  Progress(std::string label, bool silent);
  ~Progress() { clear_bar(); }
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  // The work of the whole section, and of the jobs that earlier runs have not finished.
  void begin(double all, double pending, bool from_checkpoints);
  // Of the pending work.
  void update(double work_done);
  void warn(const std::string& text);
  void clear_bar();

 private:
  std::string time_left(double now, double done) const;

  std::string label_;
  bool silent_;
  bool on_terminal_;
  bool bar_shown_ = false;
  double start_;
  double next_update_;
  // The pace is measured from here: starting is slow, and a checkpoint makes it look fast.
  double pace_time_;
  double pace_done_ = 0;
  double pace_begins_ = 0;
  double all_ = 1, pending_ = 1;
};

}  // namespace sward
