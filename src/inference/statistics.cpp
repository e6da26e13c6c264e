#include "inference/statistics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace sward::inference {
namespace {

constexpr double kFewestDescribed = 10;

void add_scaled(std::vector<double>& sums, std::span<const double> values, double weight) {
  sums.resize(values.size());
  for (std::size_t k = 0; k < values.size(); ++k) sums[k] += weight * values[k];
}

}  // namespace

// Sums over the individuals of one subject, with covariates x and a response w.
struct Statistics::Tally {
  // Rows of one map.
  struct Party {
    const Census* census = nullptr;
    std::vector<int> rows{};
  };

  double count = 0;
  std::vector<double> counts{};  // [period]
  std::vector<double> x{}, wx{}, change_of_x{};
  double w = 0, ww = 0, root_w = 0, unchanged = 0;
  Point step{};
  Party party{}, last_party{};  // those who changed in this step, and in the one before
  // [radius]: their neighbours in those two parties, and in the later map.
  std::vector<double> alike{}, earlier_alike{}, later{};
};

Statistics::Statistics(const Survey& survey, std::span<const Model> models)
    : survey_(survey),
      covariates_(survey, models),
      periods_(survey),
      observed_(survey.replicates.size()),
      surviving_(survey.kinds.size()) {
  for (std::size_t r = 0; r < observed_.size(); ++r) {
    for (const Census& census : survey.replicates[r])
      observed_[r].emplace_back(covariates_, census);
  }
  if (survey.has_places) choose_subjects(models[0]);
  const std::vector<Tally> all = tallies(survey.replicates);
  for (std::size_t k = 0; k < all.size(); ++k)
    subjects_[k].is_described = all[k].count >= kFewestDescribed;
  measure(survey.replicates, all, &described_);
}

void Statistics::choose_subjects(const Model& model) {
  using enum Subject::Role;
  const Abilities can(model, survey_);
  const auto add = [&](Subject subject) {
    subjects_.push_back(std::move(subject));
    return static_cast<int>(subjects_.size()) - 1;
  };
  for (const Change& change : survey_.has_ids ? can.changes : std::vector<Change>{})
    changed_[change] = add({changed, change, change.text(survey_)});
  for (int kind = 0; kind < survey_.kind_count(); ++kind) {
    const std::string& name = survey_.kinds[kind];
    if (survey_.start != Start::each || !survey_.has_ids) add({present, {kind}, "all " + name});
    if (!survey_.has_ids) {
      changed_[{kNobody, kind}] = add({changed, {kNobody, kind}, name + " in the map before"});
      continue;
    }
    for (const int k : survey_.traits) {
      if (!can.develops[kind][k]) continue;
      const auto title = fmt::format("change in {} of {}", model.traits[k].name, name);
      surviving_[kind].push_back(add({developed, {kind}, title, k}));
    }
    if (can.moves[kind])
      surviving_[kind].push_back(add({moved, {kind}, "distance moved by " + name}));
  }
}

std::vector<Statistics::Tally> Statistics::tallies(const std::vector<Series>& data) {
  std::vector<Tally> all(subjects_.size(), {.counts = std::vector<double>(periods_.size())});
  for (std::size_t r = 0; r < data.size() && survey_.has_places; ++r) {
    for (Tally& tally : all) tally.party = {};
    std::optional<Scene> last;
    for (std::size_t k = survey_.first_explained(); k < data[r].size(); ++k) {
      const Census& census = data[r][k];
      if (k > 0) tally_step(survey_.is_given(k - 1) ? observed_[r][k - 1] : *last, census, all);
      last.emplace(covariates_, census);
      for (std::size_t s = 0; s < all.size(); ++s) {
        const Subject& subject = subjects_[s];
        if (subject.role != Subject::Role::present || !subject.is_described) continue;
        for (int row = 0; row < census.size(); ++row) {
          if (census.kind[row] != subject.kind() || !survey_.is_judged(census.place[row])) continue;
          ++all[s].count;
          add_scaled(all[s].x, last->of_own(row), 1);
        }
      }
    }
  }
  return all;
}

void Statistics::tally_step(Scene& before, const Census& after, std::vector<Tally>& all) const {
  const Census& earlier = before.census;
  const std::size_t period = periods_.of(after.time);
  for (const auto& [change, s] : changed_) {
    all[s].last_party = std::exchange(all[s].party, {change.from == kNobody ? &after : &earlier});
  }
  const auto visit = [&](int i, int j) {
    const Change change{i == kNobody ? i : earlier.kind[i], j == kNobody ? j : after.kind[j]};
    const bool is_judged = survey_.is_judged(i == kNobody ? after.place[j] : earlier.place[i]);
    if (is_judged && i != kNobody && j != kNobody) {
      for (const int s : surviving_[change.from])
        tally_survivor(before, after, i, j, subjects_[s], all[s]);
    }
    const auto found = change.from == change.to ? changed_.end() : changed_.find(change);
    if (found == changed_.end()) return;
    Tally& tally = all[found->second];
    tally.party.rows.push_back(i == kNobody ? j : i);
    if (!is_judged) return;
    ++tally.count;
    ++tally.counts[period];
    if (!subjects_[found->second].is_described && survey_.kind_count() <= kFewKinds) return;
    add_scaled(tally.x,
               i == kNobody ? before.of_other(after, j, change.to, kNobody) : before.of_own(i), 1);
  };
  if (survey_.has_ids) {
    for_each_individual(earlier, after, visit);
    for (const auto& [change, s] : changed_) tally_company(subjects_[s], after, all[s]);
  } else {
    for (int j = 0; j < after.size(); ++j) visit(kNobody, j);
  }
}

void Statistics::tally_survivor(Scene& before, const Census& after, int i, int j,
                                const Subject& subject, Tally& tally) const {
  if (!subject.is_described) return;
  const std::span<const double> x = before.of_own(i);
  double w = 0;
  if (subject.role == Subject::Role::moved) {
    const Point step = survey_.separation(before.census.place[i], after.place[j]);
    for (int axis = 0; axis < 3; ++axis) tally.step[axis] += step[axis];
    w = std::sqrt(step[0] * step[0] + step[1] * step[1] + step[2] * step[2]);
    add_scaled(tally.change_of_x, w > 0 ? before.of_other(after, j, subject.kind(), i) : x, 1);
    add_scaled(tally.change_of_x, x, -1);
  } else {
    w = after.traits[subject.trait][j] - before.census.traits[subject.trait][i];
  }
  ++tally.count;
  tally.w += w;
  tally.ww += w * w;
  tally.root_w += std::sqrt(std::abs(w));
  tally.unchanged += w == 0 ? 1 : 0;
  add_scaled(tally.x, x, 1);
  add_scaled(tally.wx, x, w);
}

// Between two maps the changed act on each other, which the first two of these make up for. Those
// who changed a step earlier tell of hidden stages.
void Statistics::tally_company(const Subject& subject, const Census& after, Tally& tally) const {
  if (!subject.is_described) return;
  const std::vector<double>& radii = covariates_.own_radii(subject.later_kind());
  const Census& own = *tally.party.census;
  const auto add = [&](const Census& census, std::span<const int> rows, bool as_logarithm,
                       std::vector<double>& sums) {
    sums.resize(radii.size());
    NeighbourFinder finder(survey_.domain, census, rows, radii.back());
    for (const int row : tally.party.rows) {
      if (!survey_.is_judged(own.place[row])) continue;
      const auto neighbours = finder.near(own.place[row], census.row_of(own.id[row]));
      for (std::size_t k = 0; k < radii.size(); ++k) {
        const std::size_t count = count_within(neighbours, radii[k]);
        sums[k] += as_logarithm ? log_of_one_more(count) : double(count);
      }
    }
  };
  add(own, tally.party.rows, false, tally.alike);
  std::vector<bool> kinds(survey_.kinds.size());
  kinds[subject.later_kind()] = true;
  add(after, rows_of(after, kinds), true, tally.later);
  if (survey_.start == Start::each) return;
  const Tally::Party& last = tally.last_party;
  add(last.census ? *last.census : own, last.rows, true, tally.earlier_alike);
}

void Statistics::describe(const Subject& subject, const Tally& tally, StatisticSink& sink) const {
  using enum Subject::Role;
  const auto add = [&](double sum, const auto&... words) {
    sink.add(subject.name, sum / tally.count, [&] { return (std::string() + ... + words); });
  };
  const std::vector<std::string>& names = covariates_.names(subject.kind());
  if (subject.role == changed || subject.role == present) {
    for (std::size_t k = 0; k < names.size(); ++k) add(tally.x[k], "mean ", names[k]);

    const std::vector<double>& radii = covariates_.own_radii(subject.later_kind());
    const auto add_each = [&](const std::vector<double>& sums, const auto&... words) {
      for (std::size_t k = 0; k < sums.size(); ++k) {
        sink.add(subject.name, sums[k] / tally.count, [&] {
          return fmt::format("{} within {:g}", (std::string() + ... + words), radii[k]);
        });
      }
    };
    add_each(tally.alike, "mean others like them");
    add_each(tally.later, "mean log of 1 + later ", survey_.kinds[subject.later_kind()]);
    add_each(tally.earlier_alike, "mean log of 1 + those like them of the interval before");
    return;
  }
  add(tally.w, "mean");
  add(std::sqrt(std::max(tally.ww * tally.count - tally.w * tally.w, 0.0)), "standard deviation");
  add(tally.root_w, "mean root");
  add(tally.unchanged, "share of 0");
  for (std::size_t k = 0; k < names.size(); ++k)
    add(tally.wx[k] - tally.w * tally.x[k] / tally.count, "covariance with ", names[k]);
  if (subject.role != moved) return;
  for (int axis = 0; axis < survey_.domain.dimension; ++axis)
    add(tally.step[axis], "mean step along ", static_cast<char>('x' + axis));
  for (std::size_t k = 0; k < names.size(); ++k)
    add(tally.change_of_x[k], "mean change in ", names[k]);
}

// Many kinds with few changes each, and parameters in common, tell most together.
void Statistics::describe_pooled(const std::vector<Tally>& all, StatisticSink& sink) const {
  const std::vector<double>& radii = covariates_.own_radii(0);
  for (const bool died : {false, true}) {
    std::vector<double> sums(2 * radii.size());
    double count = 0;
    for (const auto& [change, s] : changed_) {
      if ((died ? change.to : change.from) != kNobody || all[s].count == 0) continue;
      count += all[s].count;
      add_scaled(sums, std::span(all[s].x).first(sums.size()), 1);
    }
    const std::string group = died ? "any that died" : "any that appeared";
    sink.add(
        kCountGroup, count, [&] { return std::string(group); }, true);
    for (std::size_t k = 0; k < sums.size(); ++k) {
      sink.add(group, sums[k] / std::max(count, 1.0), [&] {
        return fmt::format("mean {}own species within {:g}", k < radii.size() ? "" : "log of 1 + ",
                           radii[k % radii.size()]);
      });
    }
  }
}

std::vector<double> Statistics::measure(const std::vector<Series>& data,
                                        const std::vector<Tally>& all,
                                        std::vector<Statistic>* described) {
  StatisticSink sink(described);
  add_count_statistics(survey_, periods_, data, sink);
  for (const auto& one : changed_) {
    if (!survey_.has_ids) break;
    const std::string& name = subjects_[one.second].name;
    const Tally& tally = all[one.second];
    sink.add(
        kCountGroup, tally.count, [&] { return name; }, true);
    for (std::size_t period = 0; period < periods_.size() && periods_.size() > 1; ++period) {
      const auto dated = [&] { return name + " by " + periods_.text(period); };
      sink.add(kCountGroup, tally.counts[period], dated, true);
    }
  }
  if (survey_.has_ids && survey_.kind_count() > kFewKinds) describe_pooled(all, sink);
  for (std::size_t s = 0; s < all.size(); ++s) {
    Subject& subject = subjects_[s];
    if (!subject.is_described) continue;
    const std::ptrdiff_t first = std::ssize(sink.values);
    if (all[s].count > 0) {
      describe(subject, all[s], sink);
    } else {
      sink.values.insert(sink.values.end(), subject.usual.begin(), subject.usual.end());
    }
    if (described) subject.usual.assign(sink.values.begin() + first, sink.values.end());
  }
  return std::move(sink.values);
}

std::vector<double> Statistics::of(const std::vector<Series>& data) {
  return measure(data, tallies(data), nullptr);
}

}  // namespace sward::inference
