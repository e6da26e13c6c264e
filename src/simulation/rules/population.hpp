#pragma once

#include <bit>
#include <cmath>
#include <numeric>
#include <tuple>
#include <vector>

#include "model/columns.hpp"
#include "simulation/numerics/ticks.hpp"
#include "simulation/space/points.hpp"

namespace sward::engine {

// Individuals as columns.
struct Population : Points {
  enum class Keeps { places, columns, labels };  // each with those before it

  Population(const Model& model, Keeps keeps);
  virtual ~Population() = default;

  // Calls visit with every column in use.
  template <class Self, class Visit>
  static void for_each_column(Self& s, Visit visit) {
    for (int axis = 0; axis < s.dimension; ++axis) visit(s.position[axis]);
    std::apply([&](auto&... column) { (visit(column), ...); },
               std::tie(s.species, s.stream, s.start));
    if (s.has_labels) visit(s.label);
    for (auto& column : s.carried) visit(column.words);
    for (auto& column : s.circumstances) visit(column.values);
  }

  virtual void resize(std::size_t rows);
  // Returns the first of `count` new, uninitialised rows.
  Row append(std::size_t count) {
    const Row first = size();
    resize(first + count);
    return first;
  }
  // Their ids become their streams.
  void add(const Individuals& individuals);
  // Gives the columns of a row without a parent their values at the origin.
  void originate(Row row);
  void copy_in(const Individuals& from, std::size_t i, Row row);
  void copy_out(Row row, std::uint64_t id, Individuals& to, std::size_t i) const;

  // The last of the carried columns are the traits and then the delays, as the bits of doubles.
  Column<std::uint64_t>& trait_words(std::size_t trait) {
    return carried[first_trait_ + trait].words;
  }
  const Column<std::uint64_t>& trait_words(std::size_t trait) const {
    return carried[first_trait_ + trait].words;
  }
  double trait(std::size_t trait, Row row) const {
    return std::bit_cast<double>(trait_words(trait)[row]);
  }
  void set_trait(std::size_t trait, Row row, double value) {
    trait_words(trait)[row] = std::bit_cast<std::uint64_t>(value);
  }

  // When a delay ends; infinite if the species has fewer.
  double due(std::size_t delay, Row row) const { return trait(traits + delay, row); }
  void set_due(std::size_t delay, Row row, double time) { set_trait(traits + delay, row, time); }
  // The first of those that end first. Seven delays of 0.1 end with one of 0.7. There must be some.
  std::size_t first_delay(Row row) const {
    double least = due(0, row);
    for (std::size_t k = 1; k < delays; ++k) least = std::min(least, due(k, row));
    std::size_t first = 0;
    while (due(first, row) > least + 0x1p-44 * std::abs(least)) ++first;
    return first;
  }
  double first_due(Row row) const { return due(first_delay(row), row); }
  const Column<double>& circumstance(Variable variable) const {
    return std::ranges::find(circumstances, variable, &Circumstance::variable)->values;
  }

  // The ids that users see, while an engine runs. They last through jumps and transitions.
  const Column<std::uint64_t>& ids() const { return has_labels ? label : stream; }

  struct Carried {
    CarriedColumn spec;
    std::size_t index;  // in carried_columns()
    Column<std::uint64_t> words{};
  };

  // Something about the event that made a row. It lasts only until that event is decided.
  struct Circumstance {
    Variable variable;
    Column<double> values{};
  };

  const bool has_labels;
  const std::size_t traits, delays;
  Column<Tick> start;  // from when it moves away from its position, if it diffuses
  Column<std::uint64_t> label;
  std::vector<Carried> carried;
  std::vector<Circumstance> circumstances;

 protected:
  static void refuse_too_many(std::size_t rows);

 private:
  std::size_t first_trait_ = 0;
};

// Of a count for each species.
inline std::uint64_t headcount(std::span<const std::uint64_t> counts) {
  return std::accumulate(counts.begin(), counts.end(), std::uint64_t{0});
}

}  // namespace sward::engine
