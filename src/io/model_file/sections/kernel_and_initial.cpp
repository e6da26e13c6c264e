#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/model_file/formula_bounds.hpp"
#include "io/model_file/limits.hpp"
#include "io/text/text_input.hpp"
#include "model/kernel/kernel.hpp"

namespace sward::model_file {
namespace {

struct ShapeKeys {
  const char* name;
  KernelShape shape;
  const char* length = nullptr;
  const char* exponent = nullptr;
  Range exponent_range{};
};

constexpr std::array<ShapeKeys, 10> kShapeKeys{{
    {"gaussian", KernelShape::gaussian, "sigma"},
    {"half_normal", KernelShape::half_normal, "sigma"},
    {"exponential", KernelShape::exponential, "lambda"},
    {"bessel", KernelShape::bessel, "lambda"},
    {"tophat", KernelShape::tophat, "radius"},
    {"polynomial", KernelShape::polynomial, "radius", "m", {0, 1e6, "a number from 0 to 1e6"}},
    {"student", KernelShape::student, "scale", "p", {0.01, 1e6, "a number from 0.01 to 1e6"}},
    {"table", KernelShape::table},
    {"global", KernelShape::global},
    {"ring", KernelShape::ring, "radius"},
}};

// Which other keys there are depends on the shape, so it is looked at first.
const ShapeKeys* declare_kernel_keys(const Entry& entry, KernelUse use,
                                     std::vector<std::string> more) {
  const auto* written = entry.node().find("shape");
  std::vector<std::string> shapes, keys{"shape"};
  const ShapeKeys* shape = nullptr;
  for (const auto& known : kShapeKeys) {
    if (known.shape != KernelShape::ring || use == KernelUse::displacement)
      shapes.emplace_back(known.name);
    if (written && lower_case(written->text) == known.name) shape = &known;
  }
  for (const auto& known : kShapeKeys) {
    if (shape && shape != &known) continue;
    for (const char* key : {known.length, known.exponent}) {
      if (key && std::count(keys.begin(), keys.end(), key) == 0) keys.emplace_back(key);
    }
    if (known.shape == KernelShape::table)
      keys.insert(keys.end(), {"file", "columns", "decimal", "encoding"});
  }
  const bool is_ring = shape && shape->shape == KernelShape::ring;
  const bool is_global = shape && shape->shape == KernelShape::global;
  if (!is_ring && !is_global) keys.emplace_back("cutoff");
  if (!is_global || use == KernelUse::interaction)
    std::ranges::move(more, std::back_inserter(keys));
  if (!entry.is_map()) entry.reject("a kernel, such as {shape: gaussian, sigma: 0.04}");
  entry.keys(keys);
  if (is_ring && use == KernelUse::interaction) {
    entry["shape"].complain(
        "a ring is for moves alone, since no neighbour stands at exactly its radius");
    return nullptr;
  }
  entry["shape"].choice(shapes);
  return shape;
}

void require_resolvable(const CaseReading& reading, const Entry& entry, double length) {
  const auto& domain = reading.model.domain;
  const double side =
      *std::max_element(domain.size.begin(), domain.size.begin() + domain.dimension);
  if (!reading.model.simulation || !(length < kNarrowestKernel * side)) return;
  entry.complain(
      fmt::format("a length of {:g} is too short for positions in a domain of side {:g}; "
                  "the limit is {:g} of the side",
                  length, side, kNarrowestKernel));
}

// Where the interpolated table first rises above 0.
double start_of_mass(const KernelSpec& spec) {
  const auto& values = spec.table_value;
  const auto first = std::find_if(values.begin(), values.end(), [](double v) { return v > 0; });
  return first == values.begin() ? 0 : spec.table_r[first - values.begin() - 1];
}

InitialPattern::Ball read_ball(const CaseReading& reading, const Entry& entry) {
  entry.keys({"center", "radius"});
  InitialPattern::Ball ball{reading.per_axis(entry["center"], kAnyNumber),
                            entry["radius"].number(kLength)};
  const auto& domain = reading.model.domain;
  for (int axis = 0; axis < domain.dimension; ++axis) {
    if (ball.center[axis] < 0 || ball.center[axis] > domain.size[axis]) {
      entry["center"].complain(fmt::format("{} is outside the domain, which runs from 0 to {}",
                                           ball.center[axis], domain.size[axis]));
    }
    if (domain.wraps(axis) && ball.center[axis] == domain.size[axis]) ball.center[axis] = 0;
  }
  require_resolvable(reading, entry["radius"], ball.radius);
  return ball;
}

void read_initial_file(CaseReading& reading, const Entry& entry, const std::string& species,
                       InitialPattern& pattern) {
  const auto path = reading.tables.path_of(entry["file"]);
  const auto extension = lower_case(std::filesystem::path(path).extension().string());
  if (extension == ".h5" || extension == ".hdf5") {
    pattern.kind = InitialPattern::Kind::snapshot;
    pattern.snapshot_file = path;
    for (const char* key : kPointTableKeys) {
      if (entry[key].given()) entry[key].complain("this is for a table, not for a snapshot");
    }
    return;
  }
  const auto origin = reading.origin_in(entry).value_or(Point{});
  pattern.kind = InitialPattern::Kind::points;
  reading.tables.points(entry, reading.model, origin, species, pattern);
}

// Exactly one key says what kind of pattern it is, and each other key suits only some kinds.
void check_initial_keys(const Entry& entry) {
  std::vector<std::string> kinds;
  for (const char* key : {"density", "count", "lattice", "file", "share"}) {
    if (entry[key].faulty()) return;
    if (entry[key].given()) kinds.emplace_back(key);
  }
  // Immigrants need traits, but no pattern.
  const auto is_given = [](const Node& node) { return node.kind != Node::Kind::absent; };
  if (entry["traits"].given() && std::ranges::count_if(entry.node().children, is_given) == 1)
    return;
  if (kinds.size() != 1) {
    return entry.complain(
        fmt::format("expected one of density, count, lattice, file and share, but found {}",
                    kinds.empty() ? "none" : listed(kinds, "and")));
  }
  const auto only_with = [&](const char* key, const std::vector<std::string>& suited) {
    if (!entry[key].given() || std::count(suited.begin(), suited.end(), kinds[0]) > 0) return;
    entry[key].complain(fmt::format("this goes with {}, not with {}", listed(suited), kinds[0]));
  };
  only_with("clusters", {"density"});
  only_with("of", {"share"});
  only_with("within", {"density", "count"});
  for (const char* key : kPointTableKeys) only_with(key, {"file"});
}

void limit_individuals(const Model& model, const Entry& entry, const InitialPattern& pattern) {
  const auto& domain = model.domain;
  double volume = domain.volume();
  if (pattern.within)
    volume = std::min(volume, ball_volume(domain.dimension, pattern.within->radius));
  double count = pattern.density * volume;
  if (pattern.kind == InitialPattern::Kind::lattice) {
    count = 1;
    for (int axis = 0; axis < domain.dimension; ++axis) {
      count *= std::max(domain.size[axis] / pattern.spacing, 1.0);
    }
  } else if (!model.simulation) {
    return;
  }
  if (!(count > kMostIndividuals)) return;
  entry.complain(
      fmt::format("in this domain that is {:.2g} individuals, more than the limit of {:g}", count,
                  kMostIndividuals));
}

KernelSpec read_shape(CaseReading& reading, const Entry& entry, const ShapeKeys* shape) {
  if (!shape) return {.length = std::nan("")};
  KernelSpec spec{shape->shape};
  if (spec.shape == KernelShape::global) return spec;
  if (spec.shape == KernelShape::table) spec = reading.tables.kernel(entry);
  if (shape->length) {
    const auto length = entry[shape->length];
    spec.length = length.key() == "lambda" ? 1 / length.number(kLength) : length.number(kLength);
    require_resolvable(reading, length, spec.length);
  }
  if (shape->exponent) spec.exponent = entry[shape->exponent].number(shape->exponent_range);
  if (spec.shape == KernelShape::ring) return spec;
  spec.cutoff = entry["cutoff"].optional_number(kLength);
  if (!spec.cutoff) return spec;
  require_resolvable(reading, entry["cutoff"], *spec.cutoff);
  if (spec.shape == KernelShape::table && *spec.cutoff <= start_of_mass(spec)) {
    entry["cutoff"].reject(
        fmt::format("more than {}, up to which the table is 0", start_of_mass(spec)));
    spec.cutoff = std::nan("");
  }
  return spec;
}

// A constant stretch only changes the kernel's lengths, which every solver can take.
void stretch_lengths(const CaseReading& reading, const Entry& entry, double factor,
                     KernelSpec& spec) {
  spec.length *= factor;
  if (spec.cutoff) *spec.cutoff *= factor;
  for (double& r : spec.table_r) r *= factor;
  const double shortest = std::min(spec.length, spec.cutoff.value_or(spec.length));
  if (shortest < kLength.low || spec.length > kLength.high)
    entry.complain("this takes the kernel's lengths beyond 1e-30 to 1e30");
  require_resolvable(reading, entry, shortest);
}

std::vector<Formula> read_vector(const CaseReading& reading, const Entry& entry,
                                 const Scope& scope) {
  std::vector<Formula> formulas;
  if (!entry.given()) return formulas;
  for (const Entry& item : reading.axes(entry))
    formulas.push_back(item.formula(scope, {-1e30, 1e30, "a number from -1e30 to 1e30"}));
  return formulas;
}

void read_shift(const CaseReading& reading, const Entry& entry, const Scope& scope,
                KernelSpec& spec) {
  const auto formulas = read_vector(reading, entry, scope);
  for (std::size_t axis = 0; axis < formulas.size(); ++axis) {
    const auto value = formulas[axis].constant();
    if (!value) {
      spec.shift = {};
      spec.shift_formulas = formulas;
      return;
    }
    spec.shift[axis] = *value;
  }
}

}  // namespace

KernelSpec read_kernel(CaseReading& reading, const Entry& entry) {
  return read_shape(reading, entry, declare_kernel_keys(entry, KernelUse::interaction, {}));
}

KernelSpec read_interaction_kernel(CaseReading& reading, const Entry& entry) {
  return read_shape(reading, entry,
                    declare_kernel_keys(entry, KernelUse::interaction, {"normalize"}));
}

KernelSpec read_displacement(CaseReading& reading, const Entry& entry, const Scope& scope) {
  if (entry.node().children.size() == 1 && entry.node().find("shift")) {
    KernelSpec spec{KernelShape::ring, 0};
    if (!entry["shift"].given()) reading.axes(entry["shift"]);
    read_shift(reading, entry["shift"], scope, spec);
    return spec;
  }
  const auto* shape =
      declare_kernel_keys(entry, KernelUse::displacement, {"shift", "stretch", "toward"});
  KernelSpec spec = read_shape(reading, entry, shape);
  if (!shape || spec.shape == KernelShape::global) return spec;
  read_shift(reading, entry["shift"], scope, spec);
  spec.toward = read_vector(reading, entry["toward"], scope);
  if (!entry["stretch"].given()) return spec;
  spec.stretch = entry["stretch"].formula(scope, kNotNegative);
  if (const auto factor = spec.stretch->constant(); factor > 0) {
    stretch_lengths(reading, entry["stretch"], *factor, spec);
    spec.stretch.reset();
  }
  return spec;
}

bool is_sound(const Model& model, const KernelSpec& spec) {
  return !std::isnan(spec.length + spec.exponent + spec.cutoff.value_or(0) + model.domain.volume());
}

InitialPattern read_initial(CaseReading& reading, const Entry& entry, const std::string& species,
                            std::optional<Interval> times) {
  using Kind = InitialPattern::Kind;
  entry.keys({"density", "count", "clusters", "within", "lattice", "file", "columns", "decimal",
              "origin", "encoding", "where", "skip_bad_rows", "unique", "share", "of", "traits"});
  check_initial_keys(entry);
  InitialPattern pattern;
  if (entry["density"].given()) {
    pattern.kind = Kind::poisson;
    pattern.density = entry["density"].varying(kOfSite, kNotNegative, pattern.density_formula);
    if (pattern.density_formula)
      pattern.density =
          bound_of_density(reading, entry["density"], *pattern.density_formula, times);
  }
  if (entry["share"].given()) {
    pattern.kind = Kind::share;
    pattern.share = entry["share"].number({0, 1, "a number from 0 to 1"});
    pattern.share_of = reading.species_index(entry["of"]);
  }
  pattern.traits = read_assignments(reading, entry["traits"], kInitialTrait);
  if (entry["count"].given()) {
    pattern.kind = Kind::count;
    pattern.count = entry["count"].whole(0, static_cast<std::uint64_t>(kMostIndividuals));
  }
  if (const auto clusters = entry["clusters"]; clusters.given()) {
    clusters.keys({"size", "sigma"});
    pattern.kind = Kind::clusters;
    pattern.cluster_size = clusters["size"].number({1e-3, 1e12, "a number from 0.001 to 1e12"});
    pattern.cluster_sigma = clusters["sigma"].number(kLength);
  }
  if (const auto lattice = entry["lattice"]; lattice.given()) {
    pattern.kind = Kind::lattice;
    pattern.spacing = lattice.keys({"spacing"})["spacing"].number(kLength);
  }
  if (entry["within"].given()) pattern.within = read_ball(reading, entry["within"]);
  if (entry["file"].given()) read_initial_file(reading, entry, species, pattern);
  limit_individuals(reading.model, entry, pattern);
  return pattern;
}

}  // namespace sward::model_file
