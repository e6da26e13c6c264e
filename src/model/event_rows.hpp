#pragma once

#include <cstdint>
#include <memory>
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

// Leaves new elements unset, as they are written next.
template <class T>
struct UnsetAllocator : std::allocator<T> {
  template <class U>
  void construct(U* /*element*/) {}
};

// Rows of a realization's log, in order of time, and at one time of cause and effect.
// A resumed realization gives just those that had not been taken when its state was saved.
struct EventRows {
  template <class T>
  using Values = std::vector<T, UnsetAllocator<T>>;

  std::size_t size() const { return time.size(); }

  Values<double> time;
  Values<std::uint64_t> id;
  Values<std::int32_t> kind;  // indexes event_kind_names()
  // The individual after the event. For one who is gone, the species is -1.
  Values<std::int32_t> species;
  Values<double> position;             // [row][axis], as a snapshot has it
  std::vector<Values<double>> traits;  // [trait][row]
  Values<std::uint64_t> parent;        // of a young; otherwise 0
  Values<std::uint64_t> source;        // the mate, infector, killer or eater; otherwise 0
};

}  // namespace sward
