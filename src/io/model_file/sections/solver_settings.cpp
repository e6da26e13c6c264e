#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "io/model_file/limits.hpp"
#include "io/model_file/sections.hpp"
#include "io/text/text_input.hpp"

namespace sward::model_file {
namespace {

void read_weights(const Entry& entry, Closure& closure) {
  const auto weights = entry.or_else("[1, 1, 1]").items(3, 3, "a list of three weights");
  for (std::size_t i = 0; i < weights.size(); ++i) {
    closure.weights[i] = weights[i].number(kNotNegative);
  }
  const auto [p, q, s] = closure.weights;
  if (closure.power == 1 && q == 0) {
    entry.complain("power 1 divides by the second weight, which must be above 0");
  }
  if (closure.power == 2 && p + s == 0) {
    entry.complain("power 2 divides by the first plus the third weight, which must be above 0");
  }
  closure.label += fmt::format("_{}_{}_{}", p, q, s);
}

void read_terms(const Entry& entry, Closure& closure) {
  for (const char* key : {"power", "weights"}) {
    if (entry[key].given()) entry[key].complain("a closure has either `terms` or `power`");
  }
  closure.power = 2;
  closure.label = "terms";
  auto* term = closure.terms.emplace().data();
  for (const Entry& item : entry["terms"].items(4, 4, "a list of four numbers, [A, B, C, E]")) {
    *term = item.number({-100, 100, "a number from -100 to 100"});
    closure.label += fmt::format("_{}", *term++);
  }
}

Closure read_closure(const Entry& entry) {
  if (!entry.is_map()) {
    static const std::vector<Closure> known{{0, {1, 1, 1}, true, "mean_field"},
                                            {1, {1, 1, 1}, false, "bolker_pacala"},
                                            {2, {1, 0, 0}, true, "law_dieckmann"},
                                            {3, {1, 1, 1}, true, "kirkwood"},
                                            {1, {1, 1, 1}, false, "expansion", {}, true}};
    std::vector<std::string> names;
    names.reserve(known.size());
    for (const auto& closure : known) names.push_back(closure.label);
    const int index = entry.choice(names, "a map such as {power: 2} or a closure's name");
    return index < 0 ? Closure{} : known[index];
  }
  entry.keys({"power", "weights", "terms", "singular_term"});
  Closure closure;
  closure.singular_term = entry["singular_term"].or_else("true").flag();
  const char* suffix = closure.singular_term ? "" : "_no_singular";
  if (entry["terms"].given()) {
    read_terms(entry, closure);
    closure.label += suffix;
    return closure;
  }
  closure.power = static_cast<int>(entry["power"].whole(1, 3));
  if (entry["power"].faulty()) return {};
  closure.label = fmt::format("power{}", closure.power);
  if (closure.power < 3) {
    read_weights(entry["weights"], closure);
  } else if (entry["weights"].given()) {
    entry["weights"].complain("power 3 takes no weights");
  }
  closure.label += suffix;
  return closure;
}

std::optional<std::array<int, 3>> read_grid_points(const CaseReading& reading, const Entry& entry,
                                                   bool radial) {
  if (!entry.given()) return std::nullopt;
  const bool one_number = radial && entry.node().children.size() == 1;
  const auto axes = one_number ? entry.items(1, 1, "a list of one number") : reading.axes(entry);
  std::array<int, 3> points{1, 1, 1};
  double total = 1;
  for (std::size_t axis = 0; axis < axes.size(); ++axis) {
    points[axis] = static_cast<int>(axes[axis].whole(2, 1 << 30));
    total *= points[axis];
  }
  if (total > kMostGridPoints) {
    entry.complain(
        fmt::format("{:g} points are more than the limit of {:g}", total, kMostGridPoints));
  }
  return points;
}

// The traits are read later, in the order in which they stand.
std::vector<TraitClasses> read_classes(const CaseReading& reading, const Entry& entry) {
  std::vector<TraitClasses> classes;
  if (!entry.has_entries()) return classes;
  std::vector<std::string> names;
  for (const Node& trait : reading.root["traits"].node().children) names.push_back(trait.key);
  for (const Entry& member : entry.members(kMostTraits, "numbers of classes")) {
    const auto found = std::ranges::find(names, member.key());
    if (found == names.end()) member.complain("this is no trait" + suggestion(member.key(), names));
    classes.push_back(
        {static_cast<int>(found - names.begin()), static_cast<int>(member.whole(2, 1000))});
  }
  return classes;
}

MomentSettings read_moments(const CaseReading& reading, const Entry& entry) {
  entry.section(
      {"closures", "solver", "extent", "points", "tolerance", "steady", "nonlinear", "classes"});
  MomentSettings moments;
  std::set<std::string> labels;
  const auto closures = entry["closures"].or_else("[mean_field, {power: 2, weights: [4, 1, 1]}]");
  const auto expected = fmt::format("a list of 1 to {} closures", kMostClosures);
  for (const auto& item : closures.items(1, kMostClosures, expected)) {
    const auto& label = moments.closures.emplace_back(read_closure(item)).label;
    if (!label.empty() && !labels.insert(label).second) item.complain(label + " is listed twice");
  }
  const int solver = entry["solver"].or_else("auto").choice({"grid", "radial", "auto"});
  moments.solver = static_cast<MomentSettings::Solver>(std::max(solver, 0));
  const bool radial = moments.solver == MomentSettings::Solver::radial;
  if (entry["nonlinear"].given() && entry["nonlinear"].choice({"mean", "variance"}) == 1) {
    moments.nonlinear = MomentSettings::Nonlinear::variance;
  }
  if (const auto extent = entry["extent"]; extent.given()) {
    if (radial) extent.complain("the radial solver works in unbounded space and takes no extent");
    moments.extent = reading.per_axis(extent, kLength);
    std::fill(moments.extent->begin() + reading.model.domain.dimension, moments.extent->end(), 1);
  }
  moments.points = read_grid_points(reading, entry["points"], radial);
  moments.tolerance =
      entry["tolerance"].or_else("1e-5").number({1e-14, 0.5, "a number from 1e-14 to 0.5"});
  moments.steady = entry["steady"].or_else("false").flag();
  moments.classes = read_classes(reading, entry["classes"]);
  return moments;
}

FieldSettings read_field(const CaseReading& reading, const Entry& entry) {
  entry.section({"points", "nonlocal", "classes"});
  return {read_grid_points(reading, entry["points"], false),
          entry["nonlocal"].or_else("true").flag(), read_classes(reading, entry["classes"])};
}

}  // namespace

void read_solver_settings(CaseReading& reading) {
  const Entry& root = reading.root;
  if (root["moments"].named()) reading.model.moments = read_moments(reading, root["moments"]);
  if (root["field"].named()) reading.model.field = read_field(reading, root["field"]);
}

}  // namespace sward::model_file
