#include "moments/classes/class_rewriter.hpp"

#include <algorithm>
#include <cmath>

#include "model/formula/ranges.hpp"

namespace sward {
namespace {

void scale_rate(double& number, std::optional<Formula>& formula, double factor) {
  number = factor == 0 ? 0 : number * factor;
  if (formula && factor == 0) formula.reset();
  if (formula && factor != 1) formula = product_of(*formula, Formula(factor));
}

class ClassRewriter {
 public:
  ClassRewriter(const Model& written, const ClassCensus& census, Solver solver, SolverModel& model)
      : written_(written),
        census_(census),
        solver_(solver),
        model_(model),
        parts_(written.transitions.size()) {
    model.traits.clear();
    model.species.clear();
    model.transitions.clear();
    model.interactions.clear();
    model.classes.resize(written.species.size());
    for (const auto& [id, fate] : census.classes()) {
      model.classes[id.species].push_back(static_cast<int>(ids_.size()));
      ids_.push_back(id);
    }
  }

  void run() {
    for (const auto& [id, fate] : census_.classes()) add_species(id, fate.young);
    for (int s = 0; s < model_.written_count(); ++s) set_start(s);
    for (const auto& [id, fate] : census_.classes()) {
      for (const auto& [transition, changes] : fate.changes)
        add_transitions(id, transition, changes);
    }
    for (int k = 0; k < std::ssize(written_.interactions); ++k) add_interactions(k);
    for (int k = 0; k < std::ssize(census_.axes()); ++k) {
      if (census_.axes()[k].is_inexact) model_.inexact.push_back({k, census_.axes()[k].count()});
    }
  }

 private:
  // A transition that has taken a share of a written one.
  struct Part {
    int transition;
    double share;
  };

  int index_of(const ClassId& id) const {
    return static_cast<int>(std::ranges::lower_bound(ids_, id) - ids_.begin());
  }

  void settle(double& number, std::optional<Formula>& formula, const ClassId& id) const {
    if (!formula) return;
    formula = census_.in_class(*formula, id);
    if (const auto value = formula->constant()) {
      number = std::max(*value, 0.0);
      formula.reset();
    } else if (!formula->uses(Variable::Kind::sum)) {
      const auto range = [&](Variable input) { return range_of(written_, input); };
      number = std::max(formula->extremes_with(range).bounds.high, 0.0);
    }
  }

  // None if it goes nowhere.
  std::optional<KernelSpec> move_in_class(std::optional<KernelSpec> move, const ClassId& id) const {
    if (!move) return move;
    for (Formula& axis : move->shift_formulas) axis = census_.in_class(axis, id);
    if (std::ranges::all_of(move->shift_formulas,
                            [](const Formula& axis) { return axis.constant().has_value(); })) {
      std::ranges::transform(move->shift_formulas, move->shift.begin(),
                             [](const Formula& axis) { return *axis.constant(); });
      move->shift_formulas.clear();
    }
    if (!move->stretch) return move;
    move->stretch = census_.in_class(*move->stretch, id);
    if (!move->stretch->constant()) return move;
    const double factor = std::abs(*move->stretch->constant());
    if (factor == 0)
      return move->shift == Point{} && move->shift_formulas.empty() ? std::nullopt : move;
    move->stretch.reset();
    move->length *= factor;
    if (move->cutoff) *move->cutoff *= factor;
    for (double& r : move->table_r) r *= factor;
    return move;
  }

  void add_species(const ClassId& id, const Destinations& young) {
    const Species& whole = written_.species[id.species];
    Species& own = model_.species.emplace_back(whole);
    own.initial = {};
    settle(own.birth, own.birth_formula, id);
    settle(own.death, own.death_formula, id);
    settle(own.establishment, own.establishment_formula, id);
    settle(own.diffusion, own.diffusion_formula, id);
    if (own.litter) own.litter = census_.in_class(*own.litter, id);
    if (own.litter && own.litter->constant().value_or(0) < 0) own.litter = Formula(0);
    own.dispersal = move_in_class(own.dispersal, id);
    if (const auto move = own.jump ? move_in_class(own.jump->kernel, id) : std::nullopt) {
      own.jump->kernel = *move;
      settle(own.jump->rate, own.jump->rate_formula, id);
    } else {
      own.jump.reset();
    }
    const Destinations& immigrants = census_.start(id.species).immigrants;
    const auto arriving = std::ranges::find(immigrants, id, &Destination::id);
    scale_rate(own.immigration, own.immigration_formula,
               arriving == immigrants.end() ? 0 : arriving->share);

    auto& shares = model_.young.emplace_back();
    for (const Destination& one : young) shares.push_back({index_of(one.id), one.share});
    if (shares.empty()) shares.push_back({index_of(id), 1});
    own.offspring = shares.front().index;
    auto& totals = model_.totals.emplace_back();
    for (const auto& total : written_.output.totals)
      totals.push_back(census_.in_class(total.formula, id));
  }

  // The commonest class takes the pattern, and the others are shares of it.
  int carrier_of(int species) const {
    return index_of(
        std::ranges::max_element(census_.start(species).pattern, {}, &Destination::share)->id);
  }

  void set_start(int species) {
    using enum InitialPattern::Kind;
    const InitialPattern& pattern = written_.species[species].initial;
    const ClassCensus::Start& start = census_.start(species);
    for (std::size_t k = 0; k < start.points.size(); ++k) {
      InitialPattern& own = model_.species[index_of(start.points[k])].initial;
      own.kind = points;
      own.points.push_back(pattern.points[k]);
    }
    if (start.pattern.empty() || pattern.kind == none) return;
    double part = pattern.kind == share ? pattern.share : 1;
    for (const Species& other : written_.species) {
      if (other.initial.share_of == species) part = std::max(0.0, part - other.initial.share);
    }
    const int carrier = carrier_of(pattern.kind == share ? pattern.share_of : species);
    for (const Destination& one : start.pattern) {
      const int index = index_of(one.id);
      model_.species[index].initial =
          index == carrier
              ? pattern
              : InitialPattern{.kind = share, .share = part * one.share, .share_of = carrier};
    }
  }

  void add_transitions(const ClassId& id, int transition, const Destinations& changes) {
    Transition whole = written_.transitions[transition];
    whole.from = index_of(id);
    whole.set.clear();
    whole.kernel = move_in_class(whole.kernel, id);
    settle(whole.rate, whole.rate_formula, id);
    double refused = 0;
    for (const auto& [to, share, factor] : changes) {
      Transition part = whole;
      part.to = index_of(to);
      if (factor)
        part.rate_formula = product_of(part.rate_formula.value_or(Formula(part.rate)), *factor);
      if (part.accept) part.accept = census_.in_class(*part.accept, to);
      // The field keeps the chance, as a move that would be refused may yet end at a wall.
      const auto chance =
          part.accept && solver_ != Solver::field ? part.accept->constant() : std::nullopt;
      if (chance) part.accept.reset();
      const double taken = share * std::clamp(chance.value_or(1), 0.0, 1.0);
      refused += share - taken;
      add_part(std::move(part), transition, taken);
    }
    whole.to = whole.from;
    whole.kernel.reset();
    whole.accept.reset();
    add_part(std::move(whole), transition, refused);
  }

  void add_part(Transition part, int transition, double share) {
    const auto consumes = [&](const Interaction& one) {
      return one.consumes && one.transition == transition;
    };
    const bool is_plain = !part.after && !part.remove && part.from_list.empty();
    const bool is_idle = part.to == part.from && !part.kernel && is_plain &&
                         std::ranges::none_of(written_.interactions, consumes);
    if (share == 0 || is_idle) return;
    scale_rate(part.rate, part.rate_formula, share);
    parts_[transition].push_back({static_cast<int>(model_.transitions.size()), share});
    model_.transitions.push_back(std::move(part));
  }

  // All the classes of these species in one list, or each alone if the strength tells them apart.
  std::vector<std::vector<int>> groups_of(std::span<const int> species, bool apart) const {
    std::vector<std::vector<int>> groups;
    for (const int s : species) {
      for (const int k : model_.classes[s]) {
        if (apart || groups.empty()) groups.emplace_back();
        groups.back().push_back(k);
      }
    }
    return groups;
  }

  Interaction between(Interaction one, const std::vector<int>& targets,
                      const std::vector<int>& sources) const {
    one.target = targets[0];
    one.source = sources[0];
    one.target_list = targets.size() > 1 ? targets : std::vector<int>{};
    one.source_list = sources.size() > 1 ? sources : std::vector<int>{};
    if (!one.strength_formula) return one;
    one.strength_formula =
        census_.in_class(*one.strength_formula, ids_[one.target], &ids_[one.source]);
    if (const auto value = one.strength_formula->constant()) {
      one.strength = *value * one.strength > 0 || one.opposite != 0 ? *value : 0;
      one.opposite = 0;
      one.strength_formula.reset();
    }
    return one;
  }

  void add_interactions(int index) {
    const Interaction& whole = written_.interactions[index];
    const auto reads = [&](Variable::Kind kind) {
      return whole.strength_formula && whole.strength_formula->uses(kind);
    };
    const std::size_t before = model_.interactions.size();
    for (const auto& sources : groups_of(whole.sources(), reads(Variable::Kind::source_trait))) {
      if (whole.affects != Affects::transition) {
        for (const auto& targets :
             groups_of(whole.targets(), reads(Variable::Kind::target_trait))) {
          add_if_felt(between(whole, targets, sources));
        }
        continue;
      }
      for (const auto& [transition, share] : parts_[whole.transition]) {
        const int target = model_.transitions[transition].from;
        if (!whole.has_target(ids_[target].species)) continue;
        Interaction one = between(whole, {target}, sources);
        one.transition = transition;
        scale_rate(one.strength, one.strength_formula, share);
        add_if_felt(std::move(one));
      }
    }
    // Its crowding is measured all the same.
    if (model_.interactions.size() == before)
      model_.interactions.push_back({.kernel = whole.kernel});
    model_.written_as.resize(model_.interactions.size(), index);
  }

  void add_if_felt(Interaction one) {
    if (one.strength != 0) model_.interactions.push_back(std::move(one));
  }

  const Model& written_;
  const ClassCensus& census_;
  Solver solver_;
  SolverModel& model_;
  std::vector<ClassId> ids_;              // increasing
  std::vector<std::vector<Part>> parts_;  // [written transition]
};

}  // namespace

void rewrite_in_classes(const Model& written, const ClassCensus& census, Solver solver,
                        SolverModel& model) {
  ClassRewriter(written, census, solver, model).run();
}

}  // namespace sward
