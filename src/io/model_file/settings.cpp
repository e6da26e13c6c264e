#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>

#include "io/model_file/limits.hpp"
#include "io/model_file/sections.hpp"

namespace sward::model_file {
namespace {

void read_edges(CaseReading& reading, const Entry& entry) {
  Domain& domain = reading.model.domain;
  std::vector<Entry> edges(domain.dimension, entry);
  if (entry.node().kind == Node::Kind::list) {
    const std::size_t count = reading.knows_dimension ? domain.dimension : 0;
    edges = entry.items(
        count, count > 0 ? count : 3,
        fmt::format("one kind of edge, or a list of {}, one for each axis", domain.dimension));
  }
  for (std::size_t axis = 0; axis < edges.size(); ++axis) {
    domain.edges[axis] =
        static_cast<Edge>(std::max(0, edges[axis].choice({"periodic", "reflecting", "absorbing"})));
  }
}

void read_domain(CaseReading& reading) {
  const auto size = reading.root["domain"].section({"size", "edges"})["size"];
  const auto sides = size.items(1, 3, "a list of one to three side lengths, such as [1, 1]");
  auto& domain = reading.model.domain;
  reading.knows_dimension = !sides.empty();
  if (sides.empty()) domain.size.fill(std::nan(""));
  if (!sides.empty()) domain.dimension = static_cast<int>(sides.size());
  for (std::size_t axis = 0; axis < sides.size(); ++axis) {
    domain.size[axis] = sides[axis].number(kLength);
  }
  if (const auto edges = reading.root["domain"]["edges"]; edges.given()) read_edges(reading, edges);
}

std::optional<double> read_interval(const Entry& entry, double end) {
  const auto every = entry.optional_number(kPositive);
  if (every && end / *every > kMostSamples) {
    entry.reject(
        fmt::format("at least {}, for the limit of {} samples", end / kMostSamples, kMostSamples));
  }
  return every;
}

TimeSettings read_time(const Entry& entry) {
  entry.section({"end", "every", "average_from"});
  TimeSettings time;
  time.end = entry["end"].number({1e-90, 1e100, kPositive.expected});
  if (!std::isnan(time.end)) entry["every"].or_else(yaml_number(time.end / 100));
  time.every = read_interval(entry["every"], time.end).value_or(time.end);
  time.average_from = entry["average_from"].optional_number(kNotNegative);
  if (time.average_from > time.end) {
    entry["average_from"].reject(fmt::format("at most time.end, which is {}", time.end));
  }
  return time;
}

SimulationSettings read_simulation(const Entry& entry) {
  entry.section({"realizations", "seed", "engine"});
  const int engine =
      entry["engine"].or_else("auto").choice({kEngineNames.begin(), kEngineNames.end()});
  return {entry["realizations"].or_else("1").whole(1, kMostRealizations),
          entry["seed"].or_else("1").whole(0, std::numeric_limits<std::uint64_t>::max()),
          static_cast<EngineKind>(std::max(engine, 0))};
}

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

MomentSettings read_moments(const CaseReading& reading, const Entry& entry) {
  entry.section({"closures", "solver", "extent", "points", "tolerance", "steady", "nonlinear"});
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
  return moments;
}

FieldSettings read_field(const CaseReading& reading, const Entry& entry) {
  entry.section({"points", "nonlocal"});
  return {read_grid_points(reading, entry["points"], false),
          entry["nonlocal"].or_else("true").flag()};
}

RadialBins read_bins(const Entry& pairs) {
  RadialBins bins{pairs["r_max"].number(kLength),
                  static_cast<int>(pairs["bins"].or_else("40").whole(1, kMostBins))};
  bins.logarithmic = pairs["spacing"].given() && pairs["spacing"].choice({"linear", "log"}) == 1;
  if (bins.logarithmic || pairs["r_min"].given()) {
    bins.r_min = pairs["r_min"].number(bins.logarithmic ? kLength : kNotNegative);
  }
  // Leaves every bin a width that doubles can tell from 0.
  if (bins.r_min > bins.r_max * (1 - 1e-6))
    pairs["r_min"].reject(fmt::format("less than r_max, which is {}", bins.r_max));
  return bins;
}

OutputSettings read_output(const Model& model, const Entry& entry) {
  entry.section({"pairs", "snapshots", "lag_fields", "totals", "histograms"});
  OutputSettings output;
  if (const auto pairs = entry["pairs"]; pairs.given()) {
    pairs.section({"r_max", "bins", "every", "triplets", "r_min", "spacing"});
    const RadialBins bins = read_bins(pairs);
    if (model.simulation) limit_images(pairs["r_max"], model.domain, bins.r_max, "");
    for (int axis = 0; axis < model.domain.dimension; ++axis) {
      if (model.domain.wraps(axis) || !(bins.r_max > model.domain.size[axis])) continue;
      pairs["r_max"].reject(
          fmt::format("at most {}, the distance between two walls", model.domain.size[axis]));
    }
    output.pairs = {bins, read_interval(pairs["every"], model.time.end),
                    pairs["triplets"].or_else("false").flag()};
  }
  if (const auto snapshots = entry["snapshots"]; snapshots.named()) {
    snapshots.section({"every", "realizations"});
    const auto asked = snapshots["realizations"].or_else("1").whole(1, kMostRealizations);
    output.snapshots = {read_interval(snapshots["every"], model.time.end),
                        std::min(asked, model.simulation ? model.simulation->realizations : 1)};
  }
  output.lag_fields = entry["lag_fields"].or_else("false").flag();
  return output;
}

}  // namespace

std::vector<Entry> CaseReading::axes(const Entry& entry) const {
  if (!knows_dimension) return entry.items(1, 3, "a list with a number for each axis");
  const std::size_t count = model.domain.dimension;
  return entry.items(count, count, fmt::format("a list of {}, a number for each axis", count));
}

Point CaseReading::per_axis(const Entry& entry, const Range& range) const {
  const auto items = axes(entry);
  Point point{};
  if (items.empty()) point.fill(std::nan(""));
  for (std::size_t axis = 0; axis < items.size(); ++axis) point[axis] = items[axis].number(range);
  return point;
}

void limit_images(const Entry& entry, const Domain& domain, double range,
                  const std::string& advice) {
  const double images = periodic_images(domain, range);
  if (!(images > kMostImages)) return;
  entry.complain(
      fmt::format("a range of {:.3g} spans {:.2g} periodic images of the domain, more "
                  "than the limit of {:g}{}",
                  range, images, kMostImages, advice));
}

void read_settings(CaseReading& reading) {
  const auto& root = reading.root;
  auto& model = reading.model;
  if (root["title"].node().kind == Node::Kind::empty)
    root["title"].node().kind = Node::Kind::absent;
  if (root["title"].given()) model.title = root["title"].text("text; put it in quotes");
  read_domain(reading);
  if (root["simulation"].named()) model.simulation = read_simulation(root["simulation"]);
  if (root["moments"].named()) model.moments = read_moments(reading, root["moments"]);
  if (root["field"].named()) model.field = read_field(reading, root["field"]);
  if (root["time"].given() || model.simulation || model.moments || model.field) {
    model.time = read_time(root["time"]);
  }
  model.output = read_output(model, root["output"]);
}

}  // namespace sward::model_file
