#pragma once

#include "model/event_rows.hpp"
#include "simulation/rules/population.hpp"
#include "simulation/space/team.hpp"

namespace sward::engine {

// The events that have not been handed out yet.
class EventLog {
 public:
  explicit EventLog(const Model& model)
      : model_(model), width_(kPosition + model.domain.dimension + model.traits.size()) {}

  void begin(bool is_on);
  bool is_on() const { return is_on_; }
  bool wants(int kind) const { return is_on_ && kind >= 0 && model_.output.events->kinds[kind]; }

  struct Event {
    double time;
    int kind;
    std::uint64_t id;
    bool is_gone = false;
    std::uint64_t parent = 0, source = 0;
    std::uint64_t order = 0;  // within its stage, among those of one time; else by id
  };
  // With the species and the traits of a row. Nothing happens unless its kind is wanted.
  void add(const Event& event, const Population& population, Row row, const Position& place);
  void add(const Event& event, const Population& population, Row row) {
    if (is_on_) add(event, population, row, population.position_of(row));
  }
  // Later events follow those so far, also at the same time. All ranks of a team must go along.
  void next_stage() { ++stage_; }

  // Those so far will not come again, whenever the run stops.
  void settle() { settled_ = words_.size(); }
  // Collective. This rank's slice of everyone's settled events, in order.
  EventRows take(Team& ranks);

 private:
  // The words of an event. They are sorted by the first four.
  enum Word { kTime, kStage, kOrder, kId, kKindAndSpecies, kParent, kSource, kPosition };
  using Key = std::array<std::uint64_t, 4>;

  std::size_t size() const { return settled_ / width_; }
  const std::uint64_t* row(std::size_t i) const { return &words_[i * width_]; }
  Key key(std::size_t i) const {
    return {row(i)[kTime], row(i)[kStage], row(i)[kOrder], row(i)[kId]};
  }
  void spread(Team& ranks);
  std::vector<std::size_t> in_order() const;

  const Model& model_;
  const std::size_t width_;
  bool is_on_ = false;
  std::uint64_t stage_ = 0;
  Column<std::uint64_t> words_;
  std::size_t settled_ = 0;  // of the words; all, in a team of several ranks
};

}  // namespace sward::engine
