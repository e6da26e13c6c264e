#pragma once

#include <array>
#include <span>

#include "simulation/neighbours/bracket_table.hpp"
#include "simulation/numerics/ticks.hpp"
#include "simulation/space/cell_index.hpp"

// One pass in vector lanes over the sources near each of many points.
namespace sward::engine {

// A sum lies between `low` and `high`. Of the gap, `open` is due to fates that are not known yet.
struct Bracket {
  double low = 0, high = 0, open = 0;

  void add(const Bracket& other, double factor = 1) {
    low += factor * other.low;
    high += factor * other.high;
    open += factor * other.open;
  }
};

struct Scan {
  // So many sources from a place on, for one query. Lists of these keep branches predictable.
  static constexpr std::uint32_t kStride = 16;
  struct Task {
    std::uint32_t place, count, query;
  };
  struct Query {
    std::array<std::uint32_t, 3> centre;
    std::uint32_t coordinates;  // where its sources' coordinates begin in their columns
    Row actor;
    std::uint32_t who;      // the actor, among the sources
    Tick first, last;       // those count who may be alive at one of these ticks
    std::uint32_t sources;  // in its tasks
  };

  // Columns of the sources.
  std::array<const std::uint32_t*, 3> coordinate{};
  const Tick *start = nullptr, *sure = nullptr, *maybe = nullptr;
  const Row* row = nullptr;
  const std::uint32_t* who = nullptr;
  const std::uint32_t* species = nullptr;

  std::span<const Query> queries;  // at most kScanQueries, each with a task or more
  std::span<const Task> tasks;     // by query
  int dimension = 0;
  std::array<float, 3> unit{};          // of a coordinate, in the table's units
  const BracketTable* table = nullptr;  // of many pieces for listing, and otherwise of few
  std::span<const float> share;         // as in SumTerm
  bool bounds_only = false;  // for listing: the strengths are only bounds, so nothing is sure

  // For first = last. The last bits depend on the lanes, but the brackets hold on all.
  void bracket(Bracket* sums) const;
  // For one query, without the sources whose own bracket is wider than `tolerance`: it adds those
  // to the list.
  Bracket bracket_and_list(float tolerance, Column<Row>& unclear) const;
  // Upper bounds of the sums, or infinity above 65,536. They are added up in
  // integers, and so are the same on any lanes and in any order.
  void ceiling(double* sums) const;
};

inline constexpr std::size_t kScanQueries = 64;

}  // namespace sward::engine
