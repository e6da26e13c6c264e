#include "moments/steady/invasion.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "moments/solve/trajectory.hpp"
#include "moments/steady/equilibrium.hpp"
#include "moments/steady/krylov.hpp"

namespace sward {
namespace {

// [a][b], for absent classes: whether a few of a lead to some of b, by turning into them, giving
// birth to them or infecting a resident. Each leads to itself.
std::vector<std::vector<bool>> who_leads_to_whom(MomentEquations& equations, View n) {
  const int count = equations.species_count();
  std::vector leads(count, std::vector<bool>(count));
  for (int k = 0; k < count; ++k) leads[k][k] = n[k] == 0;
  for (const Process& process : equations.processes().list) {
    if (process.to < 0 || n[process.to] != 0) continue;
    if (n[process.from] == 0) {
      leads[process.from][process.to] = true;
      continue;
    }
    const auto note = [&](const Rate& rate) {
      for (const Influence& one : rate.influences) {
        if (one.source < count && n[one.source] == 0) leads[one.source][process.to] = true;
      }
    };
    note(process.rate);
    for (const SumPart& part : equations.named_sums().parts(process.from)) {
      if (reads_sums(process.rate) && process.rate.formula->uses({Variable::Kind::sum, part.sum}))
        note(part.terms);
    }
  }
  add_chains(leads);
  return leads;
}

struct Lineage {
  std::vector<bool> members;  // the species' classes, and the stages that lead back to them
  std::vector<bool> all;      // also those that do not, such as the recovered

  auto operator<=>(const Lineage&) const = default;
};

Lineage lineage_of(const std::vector<int>& classes, const std::vector<std::vector<bool>>& leads) {
  Lineage lineage{std::vector<bool>(leads.size()), std::vector<bool>(leads.size())};
  for (std::size_t k = 0; k < leads.size(); ++k) {
    lineage.all[k] = std::ranges::any_of(classes, [&](int own) { return leads[own][k]; });
    lineage.members[k] =
        lineage.all[k] && std::ranges::any_of(classes, [&](int own) { return leads[k][own]; });
  }
  return lineage;
}

// The closures divide by N, so at N = 0 there is no Jacobian. But for a few invaders the equations
// are homogeneous: their densities and covariances grow in proportion. Here that growth is taken
// out, so that they settle, and the residents are held still.
class RareLineage final : public Dynamics {
 public:
  RareLineage(MomentEquations& equations, const Field& equilibrium, const Lineage& lineage)
      : equations_(equations),
        start_(equilibrium),
        moves_(equilibrium.size()),
        rate_(equations.processes().typical_rate) {
    const int species = equations.species_count();
    const double residents = *std::max_element(start_.begin(), start_.begin() + species);
    for (std::size_t k = 0; k < equations.layout().numbers(); ++k) {
      moves_[k] = lineage.all[k % species] ? 1 : 0;
      if (lineage.members[k % species]) start_[k] = 1e-50 * (residents > 0 ? residents : 1);
    }
    for (int k = 0; k < species; ++k) {
      if (lineage.members[k]) members_.push_back(k);
    }
    for (const auto& [i, j] : equations.pairs().list()) {
      if (lineage.all[i] || (j < species && lineage.all[j]))
        std::ranges::fill(equations.layout().in(moves_, equations.pairs().index(i, j)), 1.0);
    }
  }

  const Communicator& group() const override { return equations_.group(); }
  const Field& stiff_rates() const override { return equations_.stiff_rates(); }
  void error_scales(View state, std::span<double> scales) const override {
    equations_.error_scales(state, scales);
  }

  // In the expansion it is the mean field q that grows so, and the correction N - q gains a
  // multiple of q.
  void derivative(View state, std::span<double> slope) override {
    equations_.derivative(state, slope);
    const int first = static_cast<int>(equations_.layout().numbers()) - equations_.species_count();
    const double few = sum_of(state, first);
    leading_growth_ = sum_of(slope, first) / few;
    const double correction =
        first == 0 ? 0 : (sum_of(slope, 0) - leading_growth_ * sum_of(state, 0)) / few;
    growth_ = leading_growth_ + correction;
    // Any number of them would do, and this keeps the one at the start.
    const double taken = leading_growth_ + rate_ * (few / sum_of(start_, 0) - 1);
    const double drift = correction + rate_ * (sum_of(state, 0) / few - 1);
    for (std::size_t k = 0; k < state.size(); ++k) {
      slope[k] = moves_[k] > 0 ? slope[k] - taken * state[k] : rate_ * (start_[k] - state[k]);
    }
    for (int k = 0; k < first; ++k) slope[k] -= moves_[k] * drift * state[first + k];
  }

  const Field& start() const { return start_; }
  // Of the last state. The second is that of the mean field in the expansion, and else the same.
  double growth() const { return growth_; }
  double leading_growth() const { return leading_growth_; }

 private:
  double sum_of(View values, int first) const {
    double sum = 0;
    for (const int k : members_) sum += values[first + k];
    return sum;
  }

  MomentEquations& equations_;
  Field start_;
  Field moves_;  // 1 for the values that belong to the lineage
  std::vector<int> members_;
  double rate_;
  double growth_ = 0, leading_growth_ = 0;
};

// Near neutrality the pairs take thousands of typical times, so the steps are implicit. They stay
// shorter than the time in which anything doubles, or they would end at a root that is unstable.
double settled_growth(RareLineage& lineage, std::size_t numbers, Field& state, double rate,
                      std::uint64_t& evaluations) {
  constexpr std::size_t kCompared = 4, kMostSteps = 200;
  Field growths;
  std::optional<Linearisation> here(std::in_place, lineage, numbers, state, rate);
  double leading = lineage.leading_growth();
  for (double step = 3 / rate; step * rate > 1e-2 && growths.size() < kMostSteps;) {
    if (leading > 0) step = std::min(step, 0.5 / leading);
    const auto change = here->solve_shifted(1 / step, here->scaled_slope());
    Field moved = state;
    double largest = change ? 0 : HUGE_VAL;
    for (std::size_t k = 0; change && k < moved.size(); ++k) {
      moved[k] += (*change)[k] * here->scales()[k];
      largest = std::max(largest, std::abs((*change)[k]));
    }
    largest = lineage.group().max(largest);
    if (!(largest < 1.5)) {
      step /= 4;
      continue;
    }
    evaluations += here->evaluations();
    state = std::move(moved);
    here.emplace(lineage, numbers, state, rate);
    leading = lineage.leading_growth();
    growths.push_back(lineage.growth());
    if (!(std::abs(growths.back()) < 1e6 * rate)) break;
    const auto [least, most] =
        std::ranges::minmax(View(growths).last(std::min(growths.size(), kCompared)));
    if (growths.size() >= kCompared && most - least < 1e-7 * std::max(rate, std::abs(most)))
      return growths.back();
    step = std::min(1e7 / rate, step * std::clamp(0.7 / largest, 0.7, 4.0));
  }
  return kNotComputed;
}

// Whether the members' covariance is still about as high near the edge of the box as further in.
bool fills_the_box(const Lineage& lineage, MomentEquations& equations, const Field& state) {
  const GridShape& grid = equations.space().shape();
  const auto kernels = equations.processes().all_kernels();
  if (grid.dimension == 0 || std::ranges::any_of(kernels, &Kernel::is_global)) return false;
  equations.look_at(state);
  double peak = 0, near = 0, far = 0;
  for (int k = 0; k < equations.species_count(); ++k) {
    if (!lineage.members[k]) continue;
    const double side = grid.extent[grid.radial ? 0 : grid.dimension - 1];
    const Field c =
        equations.space().profile(equations.neighbourhood().covariance(k, k).nodes, side / 10, 5);
    near += c[2];
    far += c[4];
    peak += c[0];
  }
  return far > 0.7 * near && far > 1e-3 * std::abs(peak);
}

RareGrowth growth_of(const Lineage& members, MomentEquations& equations, const Field& equilibrium,
                     std::uint64_t& evaluations) {
  const double rate = equations.processes().typical_rate;
  RareLineage lineage(equations, equilibrium, members);
  Integrator integrator(lineage, lineage.start(), starting_clock(equations.processes()), 1e-4);
  const bool lasted = follow(integrator, 0, 40 / rate);
  evaluations += integrator.clock().evaluations;
  if (!lasted) return {};
  RareGrowth growth{.early = lineage.leading_growth()};
  Field state = integrator.state();
  growth.settled = settled_growth(lineage, equations.layout().numbers(), state, rate, evaluations);
  growth.fills_box = !std::isnan(growth.settled) && fills_the_box(members, equations, state);
  return growth;
}

}  // namespace

std::vector<std::optional<RareGrowth>> rare_growth(const SolverModel& model,
                                                   MomentEquations& equations,
                                                   const Field& equilibrium,
                                                   std::uint64_t& evaluations) {
  const Field densities = model.by_species(equilibrium);
  std::vector<std::optional<RareGrowth>> growths(densities.size());
  if (std::ranges::count(densities, 0.0) == 0) return growths;
  const auto leads = who_leads_to_whom(equations, equilibrium);
  std::map<Lineage, RareGrowth> known;  // the stages of one type share it
  for (std::size_t s = 0; s < densities.size(); ++s) {
    if (densities[s] != 0) continue;
    const auto [entry, is_new] = known.try_emplace(lineage_of(model.classes[s], leads));
    if (is_new) entry->second = growth_of(entry->first, equations, equilibrium, evaluations);
    growths[s] = entry->second;
  }
  return growths;
}

}  // namespace sward
