#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "model/model.hpp"

// What an individual is, outside the engine's windows.
namespace sward {

struct Individual {
  std::array<std::uint64_t, 3> position{};  // in units of side / 2^64
  std::uint64_t id = 0;                     // stays through jumps and transitions
  std::uint32_t species = 0;
};

// The coordinate in [0, side).
inline double coordinate(std::uint64_t position, double side) {
  return static_cast<double>(position >> 11) * 0x1p-53 * side;
}

// Coordinates as formulas and snapshots see them. One that misses a short decimal only by the
// rounding to a position is that decimal, so a stem that a table puts at 15 has x >= 15.
class Ruler {
 public:
  explicit Ruler(double side = 1) : side_(side) {
    while (scale_ < 1e22 && side * scale_ < 1e11) scale_ *= 10;
  }

  double operator()(std::uint64_t position) const {
    constexpr double kRounder = 0x1p52;
    const double x = coordinate(position, side_);
    const double decimal = ((x * scale_ + kRounder) - kRounder) / scale_;
    return std::abs(decimal - x) <= 0x1p-50 * side_ && decimal < side_ ? decimal : x;
  }

 private:
  double side_, scale_ = 1;
};

// One more word that every individual carries through its life, and hands on to its young.
struct CarriedColumn {
  std::string name;  // of its dataset in a snapshot
  std::string meaning;
  bool is_real = false;  // the word holds a double
  bool is_used = true;   // otherwise the engine keeps none, and it reads as 0
  // For those without a parent. If null, whoever brings the individual gives the value.
  std::uint64_t (*at_origin)(const Individual&) = nullptr;
  bool is_shown = true;  // otherwise only checkpoints hold it
};

inline constexpr const char* kTraitMeaning = "trait";

// The most delays that run for one individual at once.
inline std::size_t delay_columns(const Model& model) {
  std::vector<std::size_t> delays(model.species.size());
  std::size_t most = 0;
  for (const Transition& change : model.transitions) {
    for (const int species : change.origins())
      most = std::max(most, change.after ? ++delays[species] : 0);
  }
  return most;
}

// The one list of columns. It drives inheritance, messages between ranks, snapshots, checkpoints
// and the memory forecast.
inline std::vector<CarriedColumn> carried_columns(const Model& model) {
  std::vector<CarriedColumn> columns{{.name = "founder",
                                      .meaning = "identity of the first ancestor",
                                      .is_used = model.output.snapshots.has_value(),
                                      .at_origin = [](const Individual& one) { return one.id; }}};
  for (const Trait& trait : model.traits) columns.push_back({trait.name, kTraitMeaning, true});
  columns.resize(columns.size() + delay_columns(model),
                 {.name = "due", .meaning = "end of a delay", .is_real = true, .is_shown = false});
  return columns;
}

// Where the traits begin in that list. The delays follow them.
inline constexpr std::size_t kFirstTraitColumn = 1;

// Those of the individuals that a simulation hands out for a snapshot.
inline std::vector<CarriedColumn> snapshot_columns(const Model& model) {
  std::vector<CarriedColumn> columns = carried_columns(model);
  if (!model.output.snapshots || !model.output.snapshots->sums) return columns;
  for (const std::string& sum : model.sums) columns.push_back({sum, "named sum", true});
  return columns;
}

// Some individuals, as the words that a checkpoint holds: position, id, columns and species.
class Individuals {
 public:
  Individuals() = default;
  explicit Individuals(const Model& model) : Individuals(model, carried_columns(model).size()) {}
  Individuals(const Model& model, std::size_t columns)
      : dimension_(model.domain.dimension),
        width_(dimension_ + 2 + columns),
        traits_(model.traits.size()) {}

  std::size_t width() const { return width_; }
  std::size_t columns() const { return width_ - dimension_ - 2; }
  std::size_t size() const { return words.size() / width_; }
  void resize(std::size_t count) { words.resize(count * width_); }

  Individual operator[](std::size_t i) const {
    Individual one{{}, row(i)[dimension_], static_cast<std::uint32_t>(row(i).back())};
    for (std::size_t axis = 0; axis < dimension_; ++axis) one.position[axis] = row(i)[axis];
    return one;
  }
  void set(std::size_t i, const Individual& one) {
    for (std::size_t axis = 0; axis < dimension_; ++axis)
      words[i * width_ + axis] = one.position[axis];
    words[i * width_ + dimension_] = one.id;
    words[(i + 1) * width_ - 1] = one.species;
  }
  std::span<const std::uint64_t> row(std::size_t i) const { return {&words[i * width_], width_}; }
  // `column` indexes carried_columns().
  std::uint64_t& carried(std::size_t i, std::size_t column) {
    return words[i * width_ + dimension_ + 1 + column];
  }
  std::uint64_t carried(std::size_t i, std::size_t column) const {
    return row(i)[dimension_ + 1 + column];
  }
  std::size_t traits() const { return traits_; }
  double trait(std::size_t i, std::size_t trait) const {
    return std::bit_cast<double>(carried(i, kFirstTraitColumn + trait));
  }

  std::vector<std::uint64_t> words;

 private:
  std::size_t dimension_ = 0, width_ = 1, traits_ = 0;
};

// One rank's share of a population, read a portion at a time so that it is never copied whole.
struct IndividualSource {
  // Calls visit with one portion after another, which it may change. Ranks call independently.
  void read_all(const std::function<void(Individuals&)>& visit, std::uint64_t most = 4096) const {
    Individuals portion = blank;
    for (std::uint64_t done = 0; done < count; done += portion.size()) {
      portion.resize(std::min(most, count - done));
      read_next(portion);
      visit(portion);
    }
  }

  std::uint64_t count = 0;
  Individuals blank{};                            // none, but of the right width
  std::function<void(Individuals&)> read_next{};  // fills a portion with the next ones
};

}  // namespace sward
