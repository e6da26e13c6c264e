#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "model/model.hpp"

namespace sward {

// The kinds that every model has. Its transitions follow, and then its schedule's entries.
enum LoggedKind : std::int32_t {
  kLoggedStart,
  kLoggedBirth,
  kLoggedArrival,
  kLoggedDeath,
  kLoggedJump,
  kFirstLoggedTransition
};

inline std::vector<std::string> event_kind_names(const Model& model) {
  std::vector<std::string> names{"start", "birth", "arrival", "death", "jump"};
  for (const Transition& change : model.transitions) names.push_back(change.name);
  for (const ScheduleEntry& entry : model.schedule) names.push_back(entry.name);
  return names;
}

// Consecutive rows of a realization's log, in order of time, and at one time of cause and effect.
// A resumed realization gives just those that had not been taken when its state was saved.
struct EventRows {
  std::size_t size() const { return time.size(); }

  std::vector<double> time;
  std::vector<std::uint64_t> id;
  std::vector<std::int32_t> kind;  // indexes event_kind_names()
  // The individual after the event. For one who is gone, the species is -1.
  std::vector<std::int32_t> species;
  std::vector<double> position;             // [row][axis], as a snapshot has it
  std::vector<std::vector<double>> traits;  // [trait][row]
  std::vector<std::uint64_t> parent;        // of a young; otherwise 0
  std::vector<std::uint64_t> source;        // the mate, infector, killer or eater; otherwise 0
};

}  // namespace sward
