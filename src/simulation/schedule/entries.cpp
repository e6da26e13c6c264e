#include "simulation/schedule/entries.hpp"

#include <numeric>

#include "model/formula/ranges.hpp"
#include "model/model_formulas.hpp"
#include "simulation/measure/survey.hpp"
#include "simulation/numerics/ordered_bits.hpp"
#include "simulation/schedule/group_event.hpp"
#include "simulation/schedule/selection.hpp"

namespace sward::engine {
namespace {

enum Use { kChance, kOrder, kLot, kLimit, kTie };

class EntryAct {
 public:
  EntryAct(Realization& run, Team& ranks, Population& everyone, int index)
      : run_(run),
        ranks_(ranks),
        everyone_(everyone),
        entry_(run.rules.model.schedule[index]),
        kind_(run.rules.entry(index)),
        key_(run.key.derive(Purpose::date, run.clock.dates).derive(Purpose::entry, index)) {}

  void carry_out() {
    let();
    const bool chooses = entry_.chooses() && !entry_.species.empty();
    if (!chooses && !entry_.add) return;
    GroupEvent event(run_, ranks_, everyone_, key_, chooses ? members() : std::vector<Row>(),
                     formulas(), entry_.young ? std::span(entry_.species) : std::span<const int>());
    if (chooses) {
      const std::vector<Row> chosen = choose(event);
      if (entry_.young) event.breed(chosen, [&](int) { return &*entry_.young; });
      event.change(chosen, kind_);
    }
    for (const int species : entry_.species) {
      if (entry_.add) event.add(*entry_.add, species);
    }
    event.finish();
  }

 private:
  Overview overview(std::span<const Formula* const> formulas) const {
    const Model& model = run_.rules.model;
    const auto counts = [](const Formula* one) {
      return one->uses(Variable::Kind::head_count) || one->uses(Variable::Kind::aggregate);
    };
    std::vector<std::uint64_t> population;
    if (std::ranges::any_of(formulas, counts))
      population = count_species(model, ranks_.group(), everyone_);
    const auto alive = [&] { return individuals_of(model, everyone_); };
    return {{run_.rules, run_.world, ranks_},
            {run_.clock.time, population, {}, alive},
            formulas,
            entry_.species};
  }

  void let() {
    std::vector<const Formula*> formulas;
    formulas.reserve(entry_.let.size());
    for (const Assignment& one : entry_.let) formulas.push_back(&one.value);
    const Overview before = overview(formulas);
    std::vector<double> values = run_.clock.environment;
    for (const auto& [variable, formula] : entry_.let) {
      const Interval range = run_.rules.model.environment[variable].range.value_or(kWholeLine);
      values[variable] = std::clamp(before.value(formula, key_.derive(Purpose::let, variable)),
                                    range.low, range.high);
    }
    run_.clock.environment = values;
  }

  std::vector<Row> members() const {
    std::vector<std::uint8_t> is_member(run_.rules.model.species.size());
    for (const int species : entry_.species) is_member[species] = 1;
    std::vector<Row> rows(everyone_.size());
    std::size_t n = 0;
    for (Row row = 0; row < everyone_.size(); ++row) {
      rows[n] = row;
      n += is_member[everyone_.species[row]];
    }
    rows.resize(n);
    return rows;
  }

  std::vector<const Formula*> formulas() const {
    std::vector<const Formula*> all;
    for_each_formula(entry_, [&](const Formula& one) { all.push_back(&one); });
    return all;
  }

  std::vector<Row> choose(GroupEvent& event) const {
    if (!entry_.chance) return entry_.limit ? limit(event, event.members()) : event.members();
    std::vector<Row> chosen;
    const RandomKey key = key_.derive(Purpose::choice, kLot);
    event.work_out(*entry_.chance, &FormulaReader::rates, kChance, event.members(),
                   [&](Row row, double chance) {
                     if (chance >= 1 ||
                         (chance > 0 && to_uniform(key.draw(everyone_.stream[row]).first) < chance))
                       chosen.push_back(row);
                   });
    return entry_.limit ? limit(event, chosen) : chosen;
  }

  std::vector<Row> limit(GroupEvent& event, std::span<const Row> chosen) const {
    const Formula* formula = &*entry_.limit;
    const double most =
        whole_count(overview({&formula, 1}).value(*formula, key_.derive(Purpose::choice, kLimit)));
    std::vector<Applicant> applicants;
    applicants.reserve(chosen.size());
    const RandomKey key = key_.derive(Purpose::choice, kTie);
    event.work_out(
        entry_.order_by.value_or(Formula()), &FormulaReader::values, kOrder, chosen,
        [&](Row row, double merit) {
          applicants.push_back({{ordered_bits(merit), key.draw(everyone_.stream[row]).first}, row});
        });
    return select_best(std::move(applicants),
                       static_cast<std::uint64_t>(std::clamp(most, 0.0, 1e18)), ranks_.group());
  }

  Realization& run_;
  Team& ranks_;
  Population& everyone_;
  const ScheduleEntry& entry_;
  const EventKind& kind_;
  const RandomKey key_;
};

}  // namespace

void pass_date(Realization& run, Team& ranks, Population& everyone) {
  for (const int entry : run.date.entries) EntryAct(run, ranks, everyone, entry).carry_out();
  ++run.clock.dates;
  run.clock.last_date = run.date.time;
  run.date = next_date(run.world, run.clock, run.key);
}

void give_births(Realization& run, Team& ranks, Population& everyone,
                 std::span<const std::uint64_t> ids, RandomKey key) {
  std::vector<Row> parents;
  for (Row row = 0; !ids.empty() && row < everyone.size(); ++row) {
    if (std::ranges::count(ids, everyone.stream[row]) > 0) parents.push_back(row);
  }
  std::vector<int> breeding;
  for (int species = 0; species < std::ssize(run.rules.model.species); ++species) {
    if (run.rules.mates_of(species)) breeding.push_back(species);
  }
  GroupEvent event(run, ranks, everyone, key, parents, {}, breeding);
  event.breed(parents, [&](int species) { return run.rules.kind(species, kBirth).litter; });
  event.finish();
}

}  // namespace sward::engine
