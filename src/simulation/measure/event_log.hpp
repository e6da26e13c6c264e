#pragma once

#include "model/event_rows.hpp"
#include "simulation/numerics/ordered_bits.hpp"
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
  void add(const Event& event, const Population& population, Row row, const Position& place) {
    if (!wants(event.kind)) return;
    times_.push_back(ordered_bits(event.time));
    words_.resize(words_.size() + width_);
    std::uint64_t* words = words_.end() - width_;
    words[kStage] = stage_;
    words[kOrder] = event.order;
    words[kId] = event.id;
    words[kKindAndSpecies] =
        std::uint64_t(event.kind) << 32 | (event.is_gone ? UINT32_MAX : population.species[row]);
    words[kParent] = event.parent;
    words[kSource] = event.source;
    // Unused axes fall into the column's slack.
    for (int axis = 0; axis < 3; ++axis) words[kPosition + axis] = place[axis];
    words += kPosition + population.dimension;
    for (std::size_t k = 0; k < population.traits; ++k) words[k] = population.trait_words(k)[row];
  }
  void add(const Event& event, const Population& population, Row row) {
    if (is_on_) add(event, population, row, population.position_of(row));
  }
  // Later events follow those so far, also at the same time. All ranks of a team must go along.
  void next_stage() { ++stage_; }

  // Those so far will not come again, whenever the run stops.
  void settle() { settled_ = times_.size(); }
  // Collective. Appends this rank's slice of everyone's settled events, in order.
  void take(Team& ranks, EventRows& rows);

 private:
  // The words of an event. Events are sorted by their time, and then by the first three.
  enum Word { kStage, kOrder, kId, kKindAndSpecies, kParent, kSource, kPosition };
  using Key = std::array<std::uint64_t, 4>;

  const std::uint64_t* row(std::size_t i) const { return &words_[i * width_]; }
  Key key(std::size_t i) const { return {times_[i], row(i)[kStage], row(i)[kOrder], row(i)[kId]}; }
  void spread(Team& ranks);
  void sort(std::span<std::uint64_t> events, std::size_t part_of_key);
  template <int Axes>
  void append_in_order(EventRows& rows) const;

  const Model& model_;
  const std::size_t width_;
  bool is_on_ = false;
  std::uint64_t stage_ = 0;
  Column<std::uint64_t> times_, words_;
  std::size_t settled_ = 0;  // of the events; all, in a team of several ranks
  Column<std::uint64_t> order_, half_sorted_;
};

}  // namespace sward::engine
