// The right-hand side against a second implementation: C and not c, the whole box and not its
// symmetric part, and a literal sum over every triplet in place of the transforms.
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <random>

#include "model/rates.hpp"
#include "moment_models.hpp"
#include "moments/equations/closure.hpp"
#include "moments/equations/equations.hpp"

namespace sward::test {
namespace {

using PairFields = std::vector<std::vector<Field>>;  // [i][j][cell of the whole box]

class LiteralEquations {
 public:
  LiteralEquations(const Model& model, Closure closure, Space& space)
      : model_(model),
        closure_(std::move(closure)),
        space_(space),
        points_(space.shape().points),
        cells_(static_cast<int>(space.shape().size())),
        cell_(model.domain.volume() / cells_) {}

  Field unfold(View nodes) const {
    Field whole;
    for (int x = 0; x < cells_; ++x) {
      int stored = 0;
      for (int axis = 0; axis < 3; ++axis) {
        const int k = index(x)[axis];
        stored = stored * (points_[axis] / 2 + 1) + std::min(k, points_[axis] - k);
      }
      whole.push_back(nodes[stored]);
    }
    return whole;
  }

  // Returns dN/dt and F, where dC_ij(x)/dt = F_ij(x) + F_ji(-x).
  std::pair<Field, PairFields> slopes(const Field& n, const PairFields& pairs) {
    n_ = n;
    pairs_ = pairs;
    dn_.assign(n.size(), 0);
    f_.assign(n.size(), std::vector<Field>(n.size(), Field(cells_)));
    for (int i = 0; i < std::ssize(n); ++i) {
      const Species& species = model_.species[i];
      const Group all{n[i], pairs[i]};
      add(i, -1, happening(all, i, Affects::death, species.death_response, species.death));
      Group young =
          displaced(happening(all, i, Affects::birth, species.birth_response, species.birth),
                    species.dispersal);
      for (int x = 0; x < cells_; ++x)
        young.pairs[i][x] += young.density * step(species.dispersal)[x];
      const Response survival = model_.species[species.offspring].establishment_response;
      add(species.offspring, 1,
          happening(young, species.offspring, Affects::establishment, survival, 1));
      if (species.jump) {
        add(i, species.jump->rate, displaced(all, species.jump->kernel));
        add(i, -species.jump->rate, all);
      }
      add(i, species.diffusion, convolved({0, pairs[i]}, laplacian_of_delta()));
      Group arrivals{species.immigration, {}};
      for (const double partners : n)
        arrivals.pairs.emplace_back(cells_, species.immigration * partners);
      add(i, 1, arrivals);
    }
    for (int k = 0; k < std::ssize(model_.transitions); ++k) {
      const int from = model_.transitions[k].from, to = model_.transitions[k].to;
      const double rate = model_.transitions[k].rate;
      const Group changing =
          happening({n[from], pairs[from]}, from, Affects::transition, Response::linear, rate, k);
      add(from, -1, changing);
      add(to, 1, changing);
    }
    return {dn_, f_};
  }

 private:
  // Some individuals, and their pairs with each species.
  struct Group {
    double density;
    std::vector<Field> pairs;
  };

  std::array<int, 3> index(int x) const {
    return {x / (points_[1] * points_[2]), x / points_[2] % points_[1], x % points_[2]};
  }
  int minus(int x, int y) const {
    int difference = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const int period = points_[axis];
      difference = difference * period + (index(x)[axis] - index(y)[axis] + period) % period;
    }
    return difference;
  }

  Field step(const std::optional<KernelSpec>& spec) const {
    if (!spec) return unfold(space_.delta().nodes);
    return unfold(space_.displacement(Kernel(*spec, model_.domain, KernelUse::displacement)).nodes);
  }

  Field laplacian_of_delta() const {
    Field values(cells_);
    for (int x = 0; x < cells_; ++x) {
      for (int mode = 0; mode < cells_; ++mode) {
        double phase = 0;
        double squared = 0;
        for (int axis = 0; axis < 3; ++axis) {
          const double turns =
              2 * std::numbers::pi * std::remainder(index(mode)[axis], points_[axis]);
          phase += turns * index(x)[axis] / points_[axis];
          squared += std::pow(turns / model_.domain.size[axis], 2);
        }
        values[x] -= squared * std::cos(phase) / model_.domain.volume();
      }
    }
    return values;
  }

  Group convolved(const Group& group, const Field& kernel) const {
    Group moved{group.density, std::vector<Field>(n_.size(), Field(cells_))};
    for (std::size_t j = 0; j < n_.size(); ++j) {
      for (int x = 0; x < cells_; ++x) {
        for (int y = 0; y < cells_; ++y)
          moved.pairs[j][x] += cell_ * kernel[y] * group.pairs[j][minus(x, y)];
      }
    }
    return moved;
  }
  Group displaced(const Group& group, const std::optional<KernelSpec>& spec) const {
    return convolved(group, step(spec));
  }

  // Those of the group to whom it happens in unit time.
  Group happening(const Group& group, int species, Affects kind, Response response, double base,
                  int transition = -1) const {
    Group effect{0, std::vector<Field>(n_.size(), Field(cells_))};  // times the density
    for (const Interaction& term : model_.interactions) {
      if (!acts_on(term, species, kind, transition)) continue;
      const Field w =
          unfold(space_.sample(Kernel(term.kernel, model_.domain, KernelUse::interaction)).nodes);
      const int k = term.source;
      for (int x = 0; x < cells_; ++x) {
        effect.density += term.strength * cell_ * w[x] * group.pairs[k][x];
        const bool exact = closure_.singular_term || kind != Affects::death;
        effect.pairs[k][x] +=
            term.strength * w[x] * (exact ? group.pairs[k][x] : group.density * n_[k]);
        for (std::size_t j = 0; j < n_.size(); ++j) {
          for (int y = 0; y < cells_; ++y) {
            effect.pairs[j][x] +=
                term.strength * cell_ * w[y] *
                closed_triplet(closure_, {group.density, n_[j], n_[k]}, group.pairs[j][x],
                               group.pairs[k][y], pairs_[j][k][minus(y, x)]);
          }
        }
      }
    }
    const double self = self_effect(model_, species, kind, transition);
    const auto flux = [&](double density, double total) {
      if (response == Response::linear) return (base + self) * density + total;
      return density == 0 ? 0 : density * respond(response, base, self + total / density);
    };
    effect.density = flux(group.density, effect.density);
    for (std::size_t j = 0; j < n_.size(); ++j) {
      for (int x = 0; x < cells_; ++x)
        effect.pairs[j][x] = flux(group.pairs[j][x], effect.pairs[j][x]);
    }
    return effect;
  }

  void add(int species, double factor, const Group& group) {
    dn_[species] += factor * group.density;
    for (std::size_t j = 0; j < n_.size(); ++j) {
      for (int x = 0; x < cells_; ++x) f_[species][j][x] += factor * group.pairs[j][x];
    }
  }

  const Model& model_;
  Closure closure_;
  Space& space_;
  std::array<int, 3> points_;
  int cells_;
  double cell_;
  Field n_, dn_;
  PairFields pairs_, f_;
};

void expect_literal_slopes(const Model& model, const Closure& closure, std::array<int, 3> points) {
  MomentEquations equations(SolverModel(model), closure,
                            {model.domain.dimension, false, model.domain.size, points},
                            Communicator::self());
  Space& space = equations.space();
  LiteralEquations literal(model, closure, space);
  const int species = equations.species_count();
  const Field n = Field{20, 31, 7};
  Field state(n.begin(), n.begin() + species);
  state.resize(equations.layout().size());
  PairFields pairs(species, std::vector<Field>(species));
  std::mt19937 random(7);
  for (int j = 0; j < species; ++j) {
    for (int i = 0; i <= j; ++i) {
      Field c(space.node_count());
      for (double& value : c) value = n[i] * n[j] * (double(random()) / 0x1p32 - 0.3);
      equations.layout().set_nodes(state, equations.pairs().index(i, j), c);
      for (double& value : c) value += n[i] * n[j];
      pairs[i][j] = pairs[j][i] = literal.unfold(c);
    }
  }
  Field slope(state.size());
  equations.derivative(state, slope);
  const auto [dn, f] = literal.slopes({n.begin(), n.begin() + species}, pairs);
  for (int j = 0; j < species; ++j) {
    EXPECT_NEAR(slope[j], dn[j], 1e-11);
    for (int i = 0; i <= j; ++i) {
      const View stored = equations.layout().of(slope, equations.pairs().index(i, j));
      Field dc(stored.begin(), stored.end());
      if (equations.layout().is_modal(equations.pairs().index(i, j)))
        dc = space.from_modes(dc).nodes;
      dc = literal.unfold(dc);
      for (std::size_t x = 0; x < dc.size(); ++x) {
        ASSERT_NEAR(dc[x] + dn[i] * n[j] + n[i] * dn[j], f[i][j][x] + f[j][i][x], 1e-9)
            << "power " << closure.power << ", pair " << i << j << ", cell " << x;
      }
    }
  }
}

TEST(LiteralSum, EveryTermUnderEveryClosure) {
  for (const Closure& closure :
       {Closure{1, {2, 3, 5}}, closure_bolker_pacala(), Closure{2, {1, 3, 8}},
        Closure{2, {1, 0, 0}}, Closure{2, {4, 1, 1}, false}, Closure{3},
        Closure{.power = 2, .terms = {{0.6, 0.3, -0.2, 0.7}}}}) {
    expect_literal_slopes(every_term_model(1), closure, {12, 1, 1});
    expect_literal_slopes(every_term_model(2), closure, {8, 6, 1});
  }
  expect_literal_slopes(every_term_model(3), {2, {1, 3, 8}}, {6, 4, 4});
}

Model shared_kernel_model() {
  Model model = every_term_model(2);
  model.transitions.clear();
  model.interactions.clear();
  model.species = {{.birth = 0.4, .death = 0.2, .dispersal = gaussian_of(0.2), .offspring = 0},
                   {.birth = 0.5, .death = 0.1, .dispersal = gaussian_of(0.4), .offspring = 1}};
  for (int k = 0; k < 4; ++k) {
    model.interactions.push_back(
        {k / 2, k % 2, Affects::death, -1, 0.001 * (k + 1), gaussian_of(0.2)});
  }
  return model;
}

TEST(LiteralSum, InteractionsThatShareAKernel) {
  expect_literal_slopes(shared_kernel_model(), closure_411(), {8, 6, 1});
}

// For each of the three unordered pairs: c there and back, and for power 2 also w c and w * c.
TEST(LiteralSum, TransformsAreSharedBetweenInteractions) {
  for (const auto& [closure, expected] :
       {std::pair(Closure{1}, 6U), std::pair(closure_411(), 12U)}) {
    MomentEquations equations(SolverModel(shared_kernel_model()), closure,
                              {2, false, {1, 1, 1}, {8, 8, 1}}, Communicator::self());
    const Field state(equations.layout().size(), 1.0);
    Field slope(state.size());
    equations.derivative(state, slope);
    EXPECT_EQ(equations.transforms(), expected);
  }
}

}  // namespace
}  // namespace sward::test
