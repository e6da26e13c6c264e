#include "inference/survey.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "model/columns.hpp"

namespace sward::inference {

void Census::sort_by_id() {
  std::vector<std::pair<std::uint64_t, int>> order(id.size());
  for (int row = 0; row < size(); ++row) order[row] = {id[row], row};
  std::sort(order.begin(), order.end());
  const auto arrange = [&](auto& column) {
    const auto old = column;
    for (std::size_t row = 0; row < old.size(); ++row) column[row] = old[order[row].second];
  };
  arrange(id);
  arrange(kind);
  arrange(place);
  std::ranges::for_each(traits, arrange);
}

int Census::row_of(std::uint64_t wanted) const {
  const auto found = std::ranges::lower_bound(id, wanted);
  return found != id.end() && *found == wanted ? static_cast<int>(found - id.begin()) : kNobody;
}

bool Survey::is_judged(const Place& place) const {
  for (int axis = 0; margin > 0 && axis < domain.dimension; ++axis) {
    const double x = Ruler(domain.size[axis])(place[axis]);
    if (!domain.wraps(axis) && (x < margin || x > domain.size[axis] - margin)) return false;
  }
  return true;
}

void Survey::count(Census& census) const {
  census.counts.assign(kinds.size(), 0);
  for (int row = 0; row < census.size(); ++row)
    census.counts[census.kind[row]] += is_judged(census.place[row]) ? 1 : 0;
}

Point Survey::separation(const Place& from, const Place& to) const {
  Point step{};
  for (int axis = 0; axis < domain.dimension; ++axis) {
    const int halved = domain.wraps(axis) ? 0 : 1;  // so that no difference wraps round
    const auto units = static_cast<std::int64_t>((to[axis] >> halved) - (from[axis] >> halved));
    step[axis] = double(units) * (1 + halved) * 0x1p-64 * domain.size[axis];
  }
  return step;
}

bool identify_by_place(Survey& survey) {
  // Fewer than this may be a chance of rounding.
  constexpr double kLeastShare = 0.1;
  double later = 0, recurring = 0;
  std::vector<Series> renamed = survey.replicates;
  for (Series& series : renamed) {
    std::map<std::pair<Place, int>, std::uint64_t> ids;  // by place, and turn on that place
    for (Census& census : series) {
      std::vector<int> rows(census.size());
      std::iota(rows.begin(), rows.end(), 0);
      std::ranges::stable_sort(rows, {}, [&](int row) { return census.kind[row]; });
      std::map<Place, int> turns;
      for (const int row : rows) {
        const Place& place = census.place[row];
        const auto found = ids.try_emplace({place, turns[place]++}, ids.size());
        census.id[row] = found.first->second;
        recurring += found.second ? 0 : 1;
      }
      later += &census == &series.front() ? 0 : census.size();
      census.sort_by_id();
    }
  }
  if (recurring <= kLeastShare * later) return false;
  survey.replicates = std::move(renamed);
  return survey.has_ids = true;
}

}  // namespace sward::inference
