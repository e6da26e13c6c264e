#include "moments/field/field_equations.hpp"

#include <algorithm>
#include <cmath>

#include "model/formula/ranges.hpp"
#include "model/processes.hpp"
#include "moments/field/field_plan.hpp"

namespace sward {
namespace {

std::vector<bool> diffusing_species(const Model& model) {
  std::vector<bool> modal;
  modal.reserve(model.species.size());
  for (const Species& species : model.species) modal.push_back(species.diffusion > 0);
  return modal;
}

// The central difference of order 8: the series of -phase^2 in s = 4 sin^2(phase / 2).
double second_difference(double phase) {
  const double s = 4 * std::sin(phase / 2) * std::sin(phase / 2);
  return -s * (1 + s * (1.0 / 12 + s * (1.0 / 90 + s / 560)));
}

}  // namespace

FieldEquations::FieldEquations(const SolverModel& model, const GridShape& shape,
                               const Communicator& group)
    : model_(model),
      feeds_(model.processes().feeds),
      typical_rate_(typical_field_rate(model)),
      clock_(model),
      grid_(model.domain, shape, varies_in_space(model), group),
      layout_(grid_.space(), 1, diffusing_species(model)),
      algebra_(grid_.space()),
      rates_(model, grid_, algebra_, typical_rate_),
      laplacian_(grid_.space().sum_over_axes(second_difference)),
      uniform_(grid_.space().from_nodes(grid_.inside())) {
  list_events();
  for (const auto& of_class : model.totals) {
    for (const Formula& total : of_class) totals_.emplace_back(total, kWholeLine, model, grid_);
  }
  for (int i = 0; i < layout_.functions(); ++i) {
    if (!layout_.is_modal(i)) continue;
    stiff_rates_.resize(layout_.size());
    const double diffusion = model.species[i].diffusion;
    std::transform(laplacian_.begin(), laplacian_.end(), layout_.in(stiff_rates_, i).begin(),
                   [diffusion](double symbol) { return diffusion * symbol; });
  }
}

void FieldEquations::list_events() {
  using Role = FieldRates::Role;
  for (int i = 0; i < layout_.functions(); ++i) {
    const Species& species = model_.species[i];
    add_event({i, -1, false, rates_.add_law(i, Affects::death)});
    Event birth{i, species.offspring, true, rates_.add_law(i, Affects::birth)};
    if (species.litter) birth.litter = mean_count(model_, *species.litter);
    add_event(birth, species.dispersal);
    if (species.jump && species.jump->rate > 0) {
      const int formula = rates_.add_formula(species.jump->rate_formula, i, Role::rate);
      add_event({i, i, false, {i, species.jump->rate, formula}}, species.jump->kernel);
    }
    immigration_.push_back(rates_.add_formula(species.immigration_formula, i, Role::immigration));
  }
  for (int k = 0; k < std::ssize(model_.transitions); ++k) {
    const Transition& step = model_.transitions[k];
    Event event{step.from, step.to, false, rates_.add_law(step.from, Affects::transition, k)};
    if (step.accept) {
      event.chance = {step.to, 1, rates_.add_formula(step.accept, step.to, Role::chance)};
    }
    add_event(event, step.kernel);
  }
}

void FieldEquations::add_event(Event event, const std::optional<KernelSpec>& kernel) {
  const bool neighbours_raise_it =
      event.rate.response == Response::linear && !event.rate.interactions.empty();
  if (event.rate.base == 0 && !neighbours_raise_it) return;
  for (const auto& [to, share] : model_.young[event.from]) {
    if (!event.is_birth || establishment_.contains(to)) continue;
    const FieldLaw chance = rates_.add_law(to, Affects::establishment);
    establishment_[to] =
        chance.is_constant() && chance.base >= 1 ? std::nullopt : std::optional(chance);
  }
  if (kernel) {
    const auto known = std::ranges::find(displacements_, *kernel, &FieldDisplacement::spec);
    event.move = known != displacements_.end()
                     ? &*known
                     : &displacements_.emplace_back(model_, *kernel, grid_);
    event.stretch = rates_.add_formula(kernel->stretch, event.from, FieldRates::Role::stretch);
  }
  events_.push_back(std::move(event));
}

DualView FieldEquations::density_of(View state, int species) {
  const View values = layout_.of(state, species);
  if (!layout_.is_modal(species) || !model_.domain.has_walls()) {
    return algebra_.complete(values, layout_.is_modal(species));
  }
  const auto nodes = algebra_.array(false);
  grid_.space().to_nodes(values, nodes);
  grid_.crop(nodes);
  return algebra_.complete(nodes, false);
}

void FieldEquations::add_flows(const Event& event, std::vector<Expression>& slopes) {
  const DualView& n = densities_[event.from];
  Expression events;
  if (event.rate.is_constant()) {
    events.add(event.rate.base, n);
  } else {
    events.add_at_nodes(1, n.nodes, rates_.values(event.rate));
  }
  const View stretch = event.stretch < 0 ? View{} : rates_.formula_values(event.stretch);
  const View chance = event.chance ? rates_.values(*event.chance) : View{};

  if (!event.is_birth) slopes[event.from].add(-1, events);
  // Those whose change is refused, wherever it would have taken them, stay as they were.
  if (event.chance) {
    const auto refused = algebra_.array(false);
    std::ranges::transform(chance, refused.begin(), [](double p) { return 1 - p; });
    if (event.move) event.move->gather(refused, stretch, refused);
    slopes[event.from].add_at_nodes(1, algebra_.evaluate(events, false), refused);
  }
  if (event.to < 0) return;

  if (event.move && event.move->is_plain()) {
    events = algebra_.convolve(event.move->modes(), events);
  } else if (event.move) {
    const auto arrivals = algebra_.array(false);
    event.move->spread(algebra_.evaluate(events, false), stretch, arrivals);
    events = {};
    events.add_at_nodes(1, arrivals);
  }
  if (event.is_birth) {
    add_young(event, events, slopes);
  } else if (event.chance) {
    slopes[event.to].add_at_nodes(1, algebra_.evaluate(events, false), chance);
  } else {
    slopes[event.to].add(1, events);
  }
}

void FieldEquations::add_young(const Event& event, const Expression& landed,
                               std::vector<Expression>& slopes) {
  std::optional<View> at_nodes;
  for (const auto& [to, share] : model_.young[event.from]) {
    const auto& chance = establishment_.at(to);
    if (!chance) {
      slopes[to].add(event.litter * share, landed);
      continue;
    }
    if (!at_nodes) at_nodes = algebra_.evaluate(landed, false);
    if (!establishment_now_.contains(to)) establishment_now_[to] = rates_.values(*chance);
    slopes[to].add_at_nodes(event.litter * share, *at_nodes, establishment_now_[to]);
  }
}

void FieldEquations::write_slope(Expression& flows, int species, View state,
                                 std::span<double> slope) {
  const bool modal = layout_.is_modal(species);
  if (modal && model_.domain.has_walls()) {
    const auto nodes = algebra_.array(false);
    algebra_.evaluate(flows, false, nodes);
    grid_.extend(nodes, -1);
    flows = {};
    flows.add_at_nodes(1, nodes);
  }
  flows.add_in_modes(model_.species[species].diffusion, laplacian_, layout_.of(state, species));
  algebra_.evaluate(flows, modal, layout_.in(slope, species));
}

void FieldEquations::derivative(View state, std::span<double> slope) {
  const int species = layout_.functions();
  algebra_.release();
  elapsed_ = state[0];
  densities_.clear();
  establishment_now_.clear();
  for (int i = 0; i < species; ++i) densities_.push_back(density_of(state, i));
  rates_.look_at(clock_.at(elapsed_), densities_);

  std::vector<Expression> slopes(species);
  for (const Event& event : events_) add_flows(event, slopes);
  rates_.add_consumption(slopes);
  for (int i = 0; i < species; ++i) {
    if (immigration_[i] < 0) {
      slopes[i].add(model_.species[i].immigration, uniform_);
    } else {
      slopes[i].add_at_nodes(1, rates_.formula_values(immigration_[i]));
    }
    write_slope(slopes[i], i, state, slope);
  }
  slope[0] = 1;
}

// Relative to each species' peak, and to a little of what feeds it.
void FieldEquations::error_scales(View state, std::span<double> scales) const {
  const int species = layout_.functions();
  const Point& sides = grid_.space().shape().extent;
  const double volume = sides[0] * sides[1] * sides[2];

  Field peaks(species);
  for (int i = 0; i < species; ++i) {
    for (const double value : layout_.of(state, i)) peaks[i] = std::max(peaks[i], std::abs(value));
    if (layout_.is_modal(i)) peaks[i] /= volume;
  }
  group().max_each(std::span(peaks));
  scales[0] = 1;
  for (int i = 0; i < species; ++i) {
    double scale = peaks[i] + 1e-300;
    for (int from = 0; from < species; ++from) {
      if (feeds_[i][from]) scale += 1e-6 * peaks[from];
    }
    const auto values = layout_.in(scales, i);
    std::fill(values.begin(), values.end(), layout_.is_modal(i) ? 0.1 * scale * volume : scale);
  }
}

void FieldEquations::set_density(std::span<double> state, int species, Field nodes) {
  grid_.crop(nodes);
  if (layout_.is_modal(species)) grid_.extend(nodes, -1);
  layout_.set_nodes(state, species, nodes);
}

void FieldEquations::clear_rounding(std::span<double> state) {
  for (int i = 0; i < layout_.functions(); ++i) {
    Field nodes(density(i).begin(), density(i).end());
    const double noise = std::max(1e-13 * grid_.space().largest(nodes), 1e-200);
    std::replace_if(
        nodes.begin(), nodes.end(), [noise](double n) { return std::abs(n) < noise; }, 0.0);
    set_density(state, i, std::move(nodes));
  }
}

Field FieldEquations::means(View state) {
  Field averages;
  for (int i = 0; i < layout_.functions(); ++i) {
    const View values = layout_.of(state, i);
    if (!layout_.is_modal(i)) {
      averages.push_back(grid_.mean(values));
    } else if (model_.domain.has_walls()) {
      averages.push_back(
          grid_.mean(grid_.space().from_modes({values.begin(), values.end()}).nodes));
    } else {
      averages.push_back(group().sum(group().rank() == 0 ? values[0] : 0) / model_.domain.volume());
    }
  }
  return averages;
}

Field FieldEquations::totals() {
  const std::size_t count = model_.output.totals.size();
  Field sums(model_.classes.size() * count);
  for (std::size_t k = 0; k < sums.size(); ++k) {
    for (const int i : model_.classes[k / count]) {
      const View values = totals_[i * count + k % count].at(clock_.at(elapsed_), rates_.sums_of(i));
      Field product(values.size());
      // A formula need not have a value where nobody is.
      std::ranges::transform(density(i), values, product.begin(),
                             [](double n, double value) { return n == 0 ? 0 : n * value; });
      sums[k] += grid_.mean(product);
    }
  }
  return sums;
}

// Diffusion is integrated exactly, so a step may span much of what an absorbing wall takes.
bool FieldEquations::has_smooth_means() const {
  const bool absorbs = std::ranges::count(model_.domain.edges, Edge::absorbing) > 0;
  return !rates_.depends_on_time() && !(absorbs && !stiff_rates_.empty());
}

double FieldEquations::resolved_step(double length) {
  if (!rates_.depends_on_time()) return length;
  Field peaks;
  for (const DualView& n : densities_) peaks.push_back(grid_.space().largest(n.nodes));
  // A jump is pinned down no further than the time's own rounding allows.
  const double shortest =
      1e-11 * std::max(std::abs(clock_.at(elapsed_)), 1e-3 * model_.time.duration());
  while (length > shortest && !rates_.is_resolved(clock_.at(elapsed_ + length), peaks)) length /= 2;
  return length;
}

}  // namespace sward
