#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "model/model_formulas.hpp"
#include "simulation/brute_force.hpp"

namespace sward::test {

// The times of test models are near 1.
bool BruteForce::has_come(double date) const { return date < time_ + 1e-11; }

void BruteForce::list_dates() {
  dates_.clear();
  for (const ScheduleEntry& entry : model_.schedule) {
    auto& dates = dates_.emplace_back(entry.at.begin(), entry.at.end());
    if (entry.regular) {
      const auto& [every, first, last] = *entry.regular;
      const double last_date = std::min(last.value_or(INFINITY), model_.time.end) + 1e-11;
      const double next_multiple = every * (std::floor(time_ / every + 1e-9) + 1);
      for (double date = first.value_or(next_multiple); date < last_date; date += every)
        dates.push_back(date);
    }
    std::erase_if(dates, [&](double date) { return date < time_ - 1e-11; });
  }
}

double BruteForce::next_date(double end) const {
  double date = next_series_step(model_, time_);
  for (const auto& dates : dates_) {
    if (!dates.empty()) date = std::min(date, dates.front());
  }
  for (const Agent& agent : agents_) {
    for (const double due : agent.due) date = std::min(date, due);
  }
  return date < end - 1e-11 ? date : end;
}

void BruteForce::draw_delay(Agent& agent, int transition) {
  const Transition& step = model_.transitions[transition];
  if (!step.after || !step.starts_from(agent.species)) return;
  std::vector<double> inputs;
  for (const Variable variable : step.after->inputs()) inputs.push_back(read(variable, agent, {}));
  const double delay = step.after->unchecked(inputs);
  if (!(delay >= 0)) throw std::logic_error("a delay is negative");
  agent.due[transition] = time_ + delay;
}

void BruteForce::draw_delays(Agent& agent) {
  agent.due.assign(model_.transitions.size(), INFINITY);
  for (int t = 0; t < std::ssize(model_.transitions); ++t) draw_delay(agent, t);
}

// In rounds: all whose delays end now take the first of them, and see the others as they were.
void BruteForce::end_delays() {
  for (;;) {
    std::vector<Fate> fates;
    for (const Agent& agent : agents_) {
      const auto first = std::ranges::find_if(agent.due, [&](double due) { return has_come(due); });
      if (first != agent.due.end())
        fates.push_back(fate_of(agent, static_cast<int>(first - agent.due.begin()), agent));
    }
    if (fates.empty()) return;
    for (const Fate& fate : fates) meet(fate);
  }
}

double BruteForce::of_population(const Formula& formula, const std::vector<int>& species) {
  const auto reduced = [&](const Aggregate& aggregate) {
    double total = 0, least = NAN, greatest = NAN;
    for (const Agent& agent : agents_) {
      if (!species.empty() && std::ranges::count(species, agent.species) == 0) continue;
      const double own = value(aggregate.of, agent);
      total += own;
      least = std::fmin(least, own);
      greatest = std::fmax(greatest, own);
    }
    return std::array{total, least, greatest}[static_cast<int>(aggregate.reduction)];
  };
  std::vector<double> inputs;
  for (const Variable variable : formula.inputs()) {
    inputs.push_back(variable.kind == Variable::Kind::aggregate
                         ? reduced(model_.aggregates[variable.index])
                         : read(variable, {}, {}));
  }
  return formula.unchecked(inputs);
}

std::vector<BruteForce::Agent> BruteForce::choose(const ScheduleEntry& entry) {
  std::multimap<std::pair<double, double>, const Agent*, std::greater<>> ranked;
  for (const Agent& agent : agents_) {
    if (!entry.chooses() || std::ranges::count(entry.species, agent.species) == 0) continue;
    if (entry.chance && uniform() >= value(*entry.chance, agent)) continue;
    const double rank = entry.order_by ? value(*entry.order_by, agent) : 0;
    ranked.emplace(std::pair(rank, uniform()), &agent);
  }
  const double limit = entry.limit ? of_population(*entry.limit, entry.species) + 1e-9 : INFINITY;
  std::vector<Agent> chosen;
  for (const auto& one : ranked) {
    if (double(chosen.size() + 1) <= limit) chosen.push_back(*one.second);
  }
  return chosen;
}

void BruteForce::act(std::size_t index) {
  const ScheduleEntry& entry = model_.schedule[index];
  std::vector<double> values = environment_;
  for (const auto& [k, formula] : entry.let) {
    const auto [low, high] = model_.environment[k].range.value_or(kWholeLine);
    values[k] = std::clamp(of_population(formula, entry.species), low, high);
  }
  environment_ = values;

  std::vector<Agent> litter;
  std::vector<Fate> fates;
  for (const Agent& agent : choose(entry)) {
    ++so_far_.scheduled[index];
    if (entry.young) bear(agent, agent, entry.young, litter);
    Fate& fate = fates.emplace_back(Fate{agent.id});
    Context context{};
    const auto place = displaced(agent, given(entry.kernel), context.offset);
    if (entry.remove || !place) continue;
    fate.successor = agent;
    fate.successor->position = *place;
    assign(entry.set, *fate.successor, context);
    if (entry.to >= 0) fate.successor->species = entry.to;
  }
  for (const Fate& fate : fates) meet(fate);
  welcome(litter);
  if (!entry.add) return;
  for (const int species : entry.species) {
    for (const Agent& agent : scatter(species, *entry.add)) {
      ++so_far_.immigrations[species];
      add(agent);
    }
  }
}

void BruteForce::run_until(double end) {
  for (;;) {
    end_delays();
    for (std::size_t k = 0; k < dates_.size(); ++k) {
      if (dates_[k].empty() || !has_come(dates_[k].front())) continue;
      dates_[k].pop_front();
      act(k);
    }
    end_delays();
    if (time_ == end) return;
    step_towards(next_date(end));
  }
}

}  // namespace sward::test
