#include "moments/field/field_equations.hpp"

#include <algorithm>
#include <cmath>

#include "moments/equations/initial_moments.hpp"
#include "moments/spaces/quadrature.hpp"

namespace sward {
namespace {

std::vector<bool> diffusing_species(const Processes& processes) {
  std::vector<bool> modal;
  modal.reserve(processes.movement.size());
  for (const Movement& movement : processes.movement) modal.push_back(movement.diffusion > 0);
  return modal;
}

// The central difference of order 8: the series of -phase^2 in s = 4 sin^2(phase / 2).
double second_difference(double phase) {
  const double s = 4 * std::sin(phase / 2) * std::sin(phase / 2);
  return -s * (1 + s * (1.0 / 12 + s * (1.0 / 90 + s / 560)));
}

// Each cell's share of the region whose nearest image is within the radius.
Field confined_shares(const Domain& domain, const InitialPattern::Ball& ball,
                      const GridSpace& space) {
  Field shares(space.node_count());
  for (std::size_t cell = 0; cell < shares.size(); ++cell) {
    Point offset = space.lag(cell);
    for (int axis = 0; axis < domain.dimension; ++axis) {
      offset[axis] = std::remainder(offset[axis] - ball.center[axis], domain.size[axis]);
    }
    shares[cell] = share_inside_ball(domain.dimension, offset, space.step(), ball.radius);
  }
  return shares;
}

}  // namespace

Field initial_field(const Model& model, int species, GridSpace& space) {
  const InitialPattern& pattern = model.species[species].initial;
  if (is_fixed(pattern)) {
    return space.deposit([&](const auto& add) {
      for_each_fixed_point(model.domain, pattern, [&](const Point& point) { add(point, 1); });
    });
  }
  if (!pattern.within) return Field(space.node_count(), initial_densities(model)[species]);
  Field density = confined_shares(model.domain, *pattern.within, space);
  const double volume = space.integral(density, Field(density.size(), 1.0));
  const bool counted = pattern.kind == InitialPattern::Kind::count;
  for (double& value : density) value *= counted ? double(pattern.count) / volume : pattern.density;
  return density;
}

FieldEquations::FieldEquations(const Model& model, const GridShape& shape,
                               const Communicator& group)
    : processes_(model),
      nonlocal_(model.field.value_or(FieldSettings{}).nonlocal),
      space_(shape, Symmetry::periodic, {}, group),
      // One idle number, so that a rank without rows still has a state, and can tell a stiff one.
      layout_(space_, 1, diffusing_species(processes_)),
      algebra_(space_),
      laplacian_(space_.sum_over_axes(second_difference)),
      uniform_(space_.from_nodes(Field(space_.node_count(), 1.0))),
      volume_(model.domain.volume()) {
  for (const Kernel& kernel : processes_.interaction_kernels) {
    if (nonlocal_) interaction_modes_.push_back(space_.sample(kernel).modes);
  }
  for (const Kernel& kernel : processes_.displacement_kernels) {
    displacement_modes_.push_back(space_.sample(kernel).modes);
  }
  for (int i = 0; i < layout_.functions(); ++i) {
    if (!layout_.is_modal(i)) continue;
    stiff_rates_.resize(layout_.size());
    const double diffusion = processes_.movement[i].diffusion;
    std::transform(laplacian_.begin(), laplacian_.end(), layout_.in(stiff_rates_, i).begin(),
                   [diffusion](double symbol) { return diffusion * symbol; });
  }
}

// density * respond(base, self + the sum of strength * (kernel * n_k))
View FieldEquations::flux(const Rate& rate, View density) {
  Expression effect;
  for (const auto& [source, kernel, strength, interaction, consumes] : rate.influences) {
    if (nonlocal_) {
      effect.add_in_modes(strength, interaction_modes_[kernel], densities_[source].modes);
    } else {
      effect.add(strength, densities_[source]);
    }
  }
  const auto values = algebra_.array(false);
  algebra_.evaluate(effect, false, values);
  for (std::size_t k = 0; k < values.size(); ++k) {
    values[k] = density[k] * rate.at_node(values[k]);
  }
  return values;
}

void FieldEquations::derivative(View state, std::span<double> slope) {
  const int species = layout_.functions();
  algebra_.release();
  densities_.clear();
  for (int i = 0; i < species; ++i) {
    densities_.push_back(algebra_.complete(layout_.of(state, i), layout_.is_modal(i)));
  }
  std::vector<Expression> slopes(species);
  for (const Process& process : processes_.list) {
    const DualView& n = densities_[process.from];
    Expression events;
    if (process.rate.influences.empty()) {
      events.add(process.rate.at(0), n);
    } else {
      events.add_at_nodes(1, flux(process.rate, n.nodes));
    }
    if (!process.is_birth()) slopes[process.from].add(-1, events);
    if (process.dispersal >= 0) {
      events = algebra_.convolve(displacement_modes_[process.dispersal], events);
    }
    if (process.establishment) {
      slopes[process.to].add_at_nodes(
          1, flux(*process.establishment, algebra_.evaluate(events, false)));
    } else if (process.to >= 0) {
      slopes[process.to].add(1, events);
    }
  }
  for (int i = 0; i < species; ++i) {
    const auto& [diffusion, jump_rate, jump_kernel] = processes_.movement[i];
    slopes[i].add(processes_.immigration[i], uniform_);
    slopes[i].add_in_modes(diffusion, laplacian_, densities_[i].modes);
    if (jump_rate > 0) {
      slopes[i].add_in_modes(jump_rate, displacement_modes_[jump_kernel], densities_[i].modes);
      slopes[i].add(-jump_rate, densities_[i]);
    }
    algebra_.evaluate(slopes[i], layout_.is_modal(i), layout_.in(slope, i));
  }
  slope[0] = 0;
}

// Relative to each species' peak, and to a little of what feeds it.
void FieldEquations::error_scales(View state, std::span<double> scales) const {
  const int species = layout_.functions();

  Field peaks(species);
  for (int i = 0; i < species; ++i) {
    for (const double value : layout_.of(state, i)) peaks[i] = std::max(peaks[i], std::abs(value));
    if (layout_.is_modal(i)) peaks[i] /= volume_;
  }
  group().max_each(std::span(peaks));
  scales[0] = 1;
  for (int i = 0; i < species; ++i) {
    double scale = peaks[i] + 1e-300;
    for (int from = 0; from < species; ++from) {
      if (processes_.feeds[i][from]) scale += 1e-6 * peaks[from];
    }
    const auto values = layout_.in(scales, i);
    std::fill(values.begin(), values.end(), layout_.is_modal(i) ? 0.1 * scale * volume_ : scale);
  }
}

void FieldEquations::clear_rounding(std::span<double> state) {
  for (int i = 0; i < layout_.functions(); ++i) {
    Field nodes(density(i).begin(), density(i).end());
    const double noise = std::max(1e-13 * space_.largest(nodes), 1e-200);
    std::replace_if(
        nodes.begin(), nodes.end(), [noise](double n) { return std::abs(n) < noise; }, 0.0);
    layout_.set_nodes(state, i, nodes);
  }
}

Field FieldEquations::means(View state) const {
  Field averages;
  for (int i = 0; i < layout_.functions(); ++i) {
    const View values = layout_.of(state, i);
    const double total = layout_.is_modal(i) ? group().sum(group().rank() == 0 ? values[0] : 0)
                                             : space_.integral(values, uniform_.nodes);
    averages.push_back(total / volume_);
  }
  return averages;
}

}  // namespace sward
