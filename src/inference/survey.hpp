#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "model/model.hpp"

namespace sward::inference {

using Place = MapPosition;

// One map, or one set of counts. Its rows are in the order of their ids.
struct Census {
  double time = 0;               // on the model's clock
  std::vector<double> counts{};  // [kind], of those who are judged; NaN if nobody counted
  std::vector<std::uint64_t> id{};
  std::vector<int> kind{};
  std::vector<Place> place{};
  std::vector<std::vector<double>> traits{};  // [trait][row]; empty for one that is not measured

  int size() const { return static_cast<int>(id.size()); }
  void sort_by_id();
  // kNobody if it has none.
  int row_of(std::uint64_t wanted) const;
};

// The censuses of one replicate, in order of time.
using Series = std::vector<Census>;

enum class Start { each, first, model };
inline constexpr std::array kStartNames{"each", "first", "model"};

// Completes "starting from".
inline const char* describe_start(Start start) {
  return start == Start::each    ? "each map"
         : start == Start::first ? "the first map"
                                 : "the model's own start";
}

inline constexpr int kNobody = -1;  // in place of a kind or a row

// What was observed, and how. A kind is what the data call a species: several of the model's may
// look alike, and some may not be seen at all.
struct Survey {
  Domain domain{};
  std::vector<Series> replicates{};
  std::vector<std::string> kinds{};
  std::vector<int> kind_of{};  // [species]
  std::vector<int> traits{};   // those that are measured
  bool has_places = true;
  bool has_ids = false;  // or places that serve as such
  double margin = 0;
  Start start = Start::each;

  int kind_count() const { return static_cast<int>(kinds.size()); }
  // The first of a series' censuses that the model has to explain.
  std::size_t first_explained() const { return start == Start::model ? 0 : 1; }
  // Whether simulations start from this census of a series.
  bool is_given(std::size_t index) const {
    return start == Start::each || (start == Start::first && index == 0);
  }
  bool is_judged(const Place& place) const;
  void count(Census& census) const;
  // From the first place to the second, the short way round.
  Point separation(const Place& from, const Place& to) const;
};

// Calls visit(row before, row after) for everyone in either map, with kNobody where one is absent.
template <class Visit>
void for_each_individual(const Census& before, const Census& after, Visit visit) {
  for (int i = 0, j = 0; i < before.size() || j < after.size();) {
    const bool was = i < before.size() && (j == after.size() || before.id[i] <= after.id[j]);
    const bool is = j < after.size() && (i == before.size() || after.id[j] <= before.id[i]);
    visit(was ? i++ : kNobody, is ? j++ : kNobody);
  }
}

// Gives those on the same place the same id, if so many places recur that they must be the same
// individuals.
bool identify_by_place(Survey& survey);

}  // namespace sward::inference
