#include "simulation/measure/sample_sums.hpp"

#include "simulation/numerics/float_sums.hpp"

namespace sward::engine {
namespace {

// How far they must look for sources. A mate may be anyone who counts.
double reach_of(const WantedSums& wanted, const Domain& domain) {
  double reach = 0;
  for (const auto& [whose, sum] : wanted.sums) {
    for (const Term& term : sum.terms) {
      if (!term.is_one_number() || whose.second == WantedSums::kMates)
        reach = std::max(reach, term.kernel->range());
    }
  }
  return std::min(reach, domain.size[0] + domain.size[1] + domain.size[2]);
}

std::vector<bool> sources_of(const Term& term) {
  std::vector<bool> is_source(term.strength.size());
  for (std::size_t s = 0; s < is_source.size(); ++s) is_source[s] = term.strength[s] > 0;
  return is_source;
}

}  // namespace

void WantedSums::add(int species, int name, Sum sum) {
  for (Term& term : sum.terms) term = term.factored();
  sums.emplace(std::pair(species, name), std::move(sum));
}

void WantedSums::add_named(int name) {
  for (int s = 0; s < std::ssize(rules_.model.species); ++s) {
    if (!sums.contains({s, name})) add(s, name, rules_.named_sum(name, s));
  }
}

void WantedSums::add(const Formula& formula) {
  for (const auto [kind, name] : formula.inputs()) {
    if (kind == Variable::Kind::sum) add_named(name);
  }
}

void WantedSums::add_births(int species) {
  if (auto mates = rules_.mates_of(species)) add(species, kMates, std::move(*mates));
  const EventKind& birth = rules_.kind(species, kBirth);
  if (!birth.chance) return;
  add(birth.successor, kEstablishment, rules_.sum_of(*birth.chance, birth.successor));
  if (birth.chance->formula) add(*birth.chance->formula);
}

SampleSums::SampleSums(const Setting& setting, const Census& census, WantedSums wanted)
    : sample(setting.rules.model, setting.ranks, census,
             reach_of(wanted, setting.rules.model.domain),
             reach_of(wanted, setting.rules.model.domain) / 3, Population::Keeps::columns),
      rules_(setting.rules),
      world_(setting.world),
      wanted_(std::move(wanted)),
      time_(census.time),
      members_(sample.size()),

      strengths_(world_, sample),
      named_(rules_.model.sums.size()) {
  std::map<const KernelTable*, std::vector<bool>> sources;
  for (const auto& [whose, sum] : wanted_.sums) {
    for (const Term& term : sum.terms) {
      if (!term.is_one_number()) {
        std::vector<bool>& is_source = sources[term.kernel];
        is_source.resize(term.strength.size());
        for (std::size_t s = 0; s < is_source.size(); ++s)
          is_source[s] = is_source[s] || term.strength[s] > 0;
        continue;
      }
      FloatSums total(1);
      for (Row row = 0; row < sample.owned; ++row)
        total.add(0, weight_in_total(term, world_, sample, row));
      totals_[&term] = total.totals(setting.ranks.group())[0];
      if (whose.second != WantedSums::kMates) continue;
      Lottery& lottery = lotteries_[&term] = {sample.rows_by_id(sources_of(term)), {0}};
      for (const Row row : lottery.rows)
        lottery.cumulative.push_back(lottery.cumulative.back() +
                                     weight_in_total(term, world_, sample, row));
    }
  }
  for (const auto& [kernel, is_source] : sources) {
    cells_.try_emplace(kernel, world_.torus)
        .first->second.fill(sample, sample.rows_by_id(is_source), kernel->range(),
                            double(headcount(census.population)));
  }
}

Scope SampleSums::scope_of(Row row) const {
  return {world_, {time_, time_}, box_around(world_.torus, sample.position_of(row)), {sample, row}};
}

double SampleSums::part(const Term& term, Row row, bool is_member) {
  const double factor = term.factor == nullptr ? 1 : term.factor_in(scope_of(row)).low;
  if (term.is_one_number()) {
    const double own = is_member ? weight_in_total(term, world_, sample, row) : 0;
    return (totals_.at(&term) - own) * term.kernel->typical_peak() * factor;
  }
  near_.find(cells_.at(term.kernel), *term.kernel, world_.torus, sample, sample.position_of(row),
             row);
  if (row >= members_ && is_member)
    near_.erase_if([&](Row other) { return sample.stream[other] == sample.stream[row]; });
  return strengths_.sum(term, {1, for_all(row), for_all(time_)}, near_) * factor;
}

double SampleSums::value(const Sum& sum, Row row, bool is_member) {
  double all = sum.self.varying.empty() ? sum.self.fixed : sum.self.range_in(scope_of(row)).low;
  for (const Term& term : sum.terms) all += (term.raises ? 1 : -1) * part(term, row, is_member);
  return all;
}

double SampleSums::named(int name, Row row) { return settled(value(sum_of(name, row), row, true)); }

double SampleSums::chance_to_establish(Row young) {
  const Rate& chance = rules_.establishments[sample.species[young]];
  double base = chance.base;
  if (chance.formula) {
    for (const auto [kind, name] : chance.formula->inputs()) {
      if (kind != Variable::Kind::sum) continue;
      const double sum = settled(value(sum_of(name, young), young, false));
      named_[name] = {sum, sum};
    }
    Scope scope = scope_of(young);
    scope.sums = named_.data();
    base = scope.rate(*chance.formula);
  }
  return quick_response(chance.response, base,
                        value(sum_of(WantedSums::kEstablishment, young), young, false));
}

Row SampleSums::mate(Row row, double u) {
  const Sum& mates = sum_of(WantedSums::kMates, row);
  const double own = mates.self.range_in(scope_of(row)).low;
  double rest = own;
  parts_.clear();
  for (const Term& term : mates.terms) rest += parts_.emplace_back(part(term, row, true));
  rest *= u;
  for (std::size_t k = 0; k < parts_.size(); rest -= parts_[k++]) {
    if (rest < parts_[k]) return draw_source(mates.terms[k], row, rest / parts_[k]);
  }
  return own > 0 ? row : kNoRow;
}

Row SampleSums::draw_source(const Term& term, Row row, double u) {
  if (!term.is_one_number()) {
    part(term, row, true);
    const double* strengths = strengths_.on_target(term, {1, for_all(row), for_all(time_)}, near_);
    const std::size_t entry =
        pick_entry(near_.size(), u, [&](std::size_t i) { return strengths[i] * near_.values[i]; });
    return near_.rows[entry];
  }
  const auto& [rows, cumulative] = lotteries_.at(&term);
  // The stretch of its own weight is left out.
  const std::size_t own = std::ranges::lower_bound(rows, sample.stream[row], {},
                                                   [&](Row one) { return sample.stream[one]; }) -
                          rows.begin();
  const bool is_listed = own < rows.size() && sample.stream[rows[own]] == sample.stream[row];
  const double from = cumulative[own], to = cumulative[is_listed ? own + 1 : own];
  const double height = u * (from + (cumulative.back() - to));
  const std::size_t found =
      std::ranges::upper_bound(cumulative, height < from ? height : to + (height - from)) -
      cumulative.begin();
  return found <= rows.size() ? rows[found - 1] : kNoRow;
}

}  // namespace sward::engine
