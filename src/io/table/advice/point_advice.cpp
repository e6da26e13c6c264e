#include "io/table/advice/point_advice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/table/advice/column_names.hpp"
#include "io/text/names.hpp"
#include "io/text/text_output.hpp"

namespace sward::table {
namespace {

// A window is doubted if uniform points would leave it this empty less often than this.
constexpr double kRareChance = 1e-4;
// Less empty space changes g by under a fifth.
constexpr double kFullEnough = 0.85;

bool is_whole(double value) { return value == std::floor(value); }

// 1, 2, 3, ..., or R's X, which keeps its gaps when rows are taken out.
bool counts_rows(const Table& table, int axis, int dimension) {
  const auto& values = table.numbers[axis];
  if (values.size() < 3 || !std::ranges::all_of(values, is_whole)) return false;
  // Rows are numbered once; points on a diagonal have two such columns.
  if (std::count(table.numbers.begin(), table.numbers.begin() + dimension, values) > 1)
    return false;
  if (std::ranges::adjacent_find(values, std::greater_equal{}) != values.end()) return false;
  const bool has_gaps = values.back() - values.front() >= static_cast<double>(values.size());
  if (!has_gaps && (values.front() == 0 || values.front() == 1)) return true;
  return dimension > 1 && table.usage.columns[axis].second == "X" &&
         !std::ranges::all_of(table.numbers[1], is_whole);
}

bool is_in_degrees(const Table& table, int dimension) {
  if (dimension < 2) return false;
  bool named = true, is_speck = table.line.size() >= 5;
  for (int axis = 0; axis < 2; ++axis) {
    const auto ends = std::ranges::minmax(table.numbers[axis]);
    if (ends.min < -180 || ends.max > 360) return false;
    named = named && is_about(table.usage.columns[axis].second, Topic::degrees);
    // Under 0.1 degrees, or 11 km, across, and a hundred times as far from 0.
    const double span = ends.max - ends.min;
    is_speck = is_speck && span > 0 && span < 0.1 && std::abs(ends.min) > 100 * span;
  }
  return named || is_speck;
}

bool tells_life_from_death(const OtherColumn& column) {
  return is_about(column.name, Topic::status) ||
         std::ranges::any_of(column.values, [](const std::string& value) {
           const auto word = folded(value);
           return word.starts_with("dead") || word.ends_with(" dead") || word == "alive" ||
                  word == "snag" || word == "mort" || word == "muerto" || word == "tot";
         });
}

// Several values, each shared by several rows.
bool forms_groups(const OtherColumn& column) {
  const auto count = column.values.size();
  return count > 1 && (column.has_more ? 2 * count <= column.rows : count < column.rows);
}

// Such as "'status' ('alive' and 'dead')".
std::string with_values(const OtherColumn& column) {
  constexpr std::size_t kMostShown = 5;
  std::vector<std::string> shown;
  shown.reserve(column.values.size());
  for (const auto& value : column.values) shown.push_back(in_quotes(value));
  return fmt::format("{} ({})", in_quotes(column.name),
                     shown.size() <= kMostShown ? listed(shown, "and")
                     : column.has_more          ? "many values"
                                                : fmt::format("{} values", shown.size()));
}

std::string species_option(const TableOptions& options, const std::string& column) {
  const bool is_plain = column.find_first_of(" (),") == std::string::npos;
  const auto word = is_plain ? column : in_quotes(column);
  return options.in_model_file ? "`columns: {species: " + word + "}`" : "--species " + word;
}

void doubt_species(const Table& table, const std::string& name, const TableOptions& options,
                   std::vector<std::string>& warnings) {
  for (const auto& column : table.others) {
    if (!column.divided_label.empty()) {
      const auto species = std::ranges::find(table.usage.columns, "species",
                                             [](const auto& used) { return used.first; });
      warnings.push_back(
          fmt::format("{}: rows with different values of {} are merged as the species {}: keep "
                      "them apart with {}",
                      name, in_quotes(column.name), in_quotes(column.divided_label),
                      species_option(options, column.name + "+" + species->second)));
    }
  }
  if (!table.labels[0].names.empty()) return;
  const auto likely = std::ranges::find_if(table.others, [](const OtherColumn& column) {
    return column.values.size() > 1 && is_about(column.name, Topic::species);
  });
  if (likely == table.others.end()) return;
  warnings.push_back(fmt::format(
      "{}: no column is called species, so all rows count as one; if {} names them, add {}", name,
      with_values(*likely), species_option(options, likely->name)));
}

// The area of the convex hull, from the lowest and highest point in each of many strips.
double hull_area(const std::vector<double>& x, const std::vector<double>& y, double width) {
  constexpr std::size_t kStrips = 512;
  double area = 0;
  for (const double up : {1.0, -1.0}) {
    std::vector<double> top(kStrips + 1, -INFINITY);
    for (std::size_t i = 0; i < x.size(); ++i) {
      auto& highest = top[static_cast<std::size_t>(x[i] / width * kStrips)];
      highest = std::max(highest, up * y[i]);
    }
    std::vector<std::array<double, 2>> chain;
    for (std::size_t strip = 0; strip <= kStrips; ++strip) {
      if (std::isinf(top[strip])) continue;
      const std::array next{width * strip / kStrips, top[strip]};
      for (; chain.size() > 1; chain.pop_back()) {
        const auto &a = chain[chain.size() - 2], &b = chain.back();
        if ((b[1] - a[1]) * (next[0] - a[0]) > (next[1] - a[1]) * (b[0] - a[0])) break;
      }
      chain.push_back(next);
    }
    for (std::size_t i = 1; i < chain.size(); ++i) {
      area += (chain[i][0] - chain[i - 1][0]) * (chain[i][1] + chain[i - 1][1]) / 2;
    }
  }
  return area;
}

// The share of a window that the bounding box of points spans.
class Spread {
 public:
  void add(const Table& table, std::size_t row, int dimension) {
    for (int axis = 0; axis < dimension; ++axis) {
      low_[axis] = std::min(low_[axis], table.numbers[axis][row]);
      high_[axis] = std::max(high_[axis], table.numbers[axis][row]);
    }
    ++count_;
  }
  // The share, if it is small and uniform points would span as little with less than this chance.
  std::optional<double> too_small_for(const MapWindow& window, double rare) const {
    const auto size = window.domain().size;
    double share = 1, chance = 1;
    for (int axis = 0; axis < window.dimension; ++axis) {
      const double span = (high_[axis] - low_[axis]) / size[axis];
      share *= span;
      chance *= std::min(1.0, count_ * std::pow(span, count_ - 1));
    }
    // A polygon's corners may be narrow, so only a gross gap counts there.
    const bool is_small =
        count_ >= 5 && chance < rare && share < (window.holds ? 0.5 : kFullEnough);
    return is_small ? std::optional(share) : std::nullopt;
  }

 private:
  Point low_{HUGE_VAL, HUGE_VAL, HUGE_VAL}, high_{};
  double count_ = 0;
};

bool fills_inscribed_disc(const Table& table, const Point& size) {
  const auto &x = table.numbers[0], &y = table.numbers[1];
  // Each uniform point lies in the disc, widened by 1% for rounding, with a chance of 0.8.
  if (size[0] != size[1] || std::pow(0.8, x.size()) > kRareChance) return false;
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (std::hypot(x[i] - size[0] / 2, y[i] - size[1] / 2) > 0.505 * size[0]) return false;
  }
  return true;
}

}  // namespace

void doubt_coordinates(const Table& table, const std::string& name, int dimension,
                       std::vector<std::string>& warnings) {
  const auto& columns = table.usage.columns;
  for (int axis = 0; axis < dimension; ++axis) {
    if (!counts_rows(table, axis, dimension)) continue;
    const auto& values = table.numbers[axis];
    warnings.push_back(fmt::format(
        "{}: {} is read from column {}, which runs {}, {}, {}, ... like row numbers", name,
        columns[axis].first, in_quotes(columns[axis].second), values[0], values[1], values[2]));
  }
  if (is_in_degrees(table, dimension)) {
    warnings.push_back(fmt::format(
        "{}: {} and {} look like degrees, which are not lengths: a degree of longitude shrinks "
        "towards the poles. Project them to metres first, such as UTM",
        name, in_quotes(columns[0].second), in_quotes(columns[1].second)));
  }
}

void doubt_other_columns(const Table& table, const std::string& name, const TableOptions& options,
                         std::vector<std::string>& warnings) {
  constexpr std::size_t kMostCensusDates = 12;  // more are the days of one census
  std::vector<std::string> to_choose, to_part;
  for (const auto& column : table.others) {
    if (column.values.size() < 2) continue;
    const bool few = column.values.size() <= kMostCensusDates;
    const bool groups = forms_groups(column);
    const bool tells_census =
        is_about(column.name, Topic::date) ? few : is_about(column.name, Topic::occasion);
    if (((few || groups) && tells_life_from_death(column)) || (groups && tells_census)) {
      to_choose.push_back(with_values(column));
    } else if (groups && is_about(column.name, Topic::replicate)) {
      to_part.push_back(with_values(column));
    }
  }
  const char* where = options.in_model_file ? "`where: [COLUMN=VALUE]`" : "--where COLUMN=VALUE";
  if (!to_choose.empty()) {
    warnings.push_back(
        fmt::format("{}: rows are pooled over {}, which may matter: choose rows with {}", name,
                    listed(to_choose, "and"), where));
  }
  if (!to_part.empty() && !options.columns.contains("by")) {
    warnings.push_back(
        fmt::format("{}: rows are pooled over {}; if those are separate patterns, use {}", name,
                    listed(to_part, "and"),
                    options.in_model_file ? where : "--by COLUMN or --where COLUMN=VALUE"));
  }
  doubt_species(table, name, options, warnings);
}

void doubt_window(const Table& table, const std::string& name, const MapWindow& window,
                  std::vector<std::string>& warnings) {
  const auto size = window.domain().size;
  const auto count = static_cast<double>(table.line.size());
  Spread spread;
  for (std::size_t row = 0; row < table.line.size(); ++row)
    spread.add(table, row, window.dimension);
  const auto spanned = spread.too_small_for(window, kRareChance);
  bool is_empty = spanned.has_value();
  double share = spanned.value_or(1);
  const char* cure =
      "is the window right, and in the same units? Coordinates within a quadrat need its corner "
      "added";
  if (!is_empty && window.dimension == 2 && !window.holds) {
    share = hull_area(table.numbers[0], table.numbers[1], size[0]) / (size[0] * size[1]);
    // Uniform points leave about (8/3) log(count) times their own share outside their hull.
    is_empty = share < kFullEnough && count * (1 - share) > 4 * std::log(count) + 20;
    cure = "give a plot that is slanted, or no rectangle, with --window-file";
    if (fills_inscribed_disc(table, size)) {
      is_empty = true;
      cure = "give a round plot with --window-disc X,Y,R";
    }
  }
  if (!is_empty) return;
  warnings.push_back(
      fmt::format("{}: the points span {:.{}f}% of the window, and area that was not mapped makes "
                  "g too high: {}",
                  name, 100 * share, share < 0.01 ? 2 : 0, cure));
}

void doubt_replicates(const Table& table, const std::string& name,
                      const std::vector<MapWindow>& windows, std::vector<std::string>& warnings) {
  const auto& replicates = table.labels[1];
  std::vector<Spread> spreads(windows.size());
  for (std::size_t row = 0; row < table.line.size(); ++row) {
    spreads[replicates.index[row]].add(table, row, windows[0].dimension);
  }
  std::vector<std::string> doubted;
  for (std::size_t k = 0; k < windows.size(); ++k) {
    if (const auto share =
            spreads[k].too_small_for(windows[k], kRareChance / double(windows.size()))) {
      doubted.push_back(fmt::format("{} ({:.0f}%)", in_quotes(replicates.names[k]), 100 * *share));
    }
  }
  if (doubted.empty()) return;
  warnings.push_back(fmt::format(
      "{}: the points of {} span only a part of the window, and area that was not mapped "
      "makes the density too low and g too high: `sward analyze --windows FILE` takes the box of "
      "each replicate",
      name, listed(doubted, "and")));
}

}  // namespace sward::table
