#include "simulation/windows/stepper.hpp"

#include "simulation/rules/arrivals.hpp"
#include "simulation/windows/place/place.hpp"
#include "simulation/windows/propose/raised_death.hpp"
#include "simulation/windows/resolve/fate_exchange.hpp"
#include "simulation/windows/resolve/resolve.hpp"

namespace sward::engine {

Stepper::Stepper(const World& world, const WindowRules& rules, Segments& segments, Ranks& ranks,
                 PhaseTimer& timer, std::uint64_t most_rows)
    : window_(world, rules),
      segments_(segments),
      ranks_(ranks),
      timer_(timer),
      most_rows_(most_rows),
      runaway_(window_, segments, ranks.group(), window_.horizon),
      proposer_(window_, ranks, segments, questions_, window_.horizon),
      aimer_(window_, layout_, segments, ranks, space_, questions_, window_.horizon),
      sums_(window_, layout_, segments, space_.members),
      judge_(window_, segments, sums_),
      committer_(window_, layout_, segments, space_) {
  if (!rules.mate_kernels.empty()) matchmaker_.emplace(window_, segments, questions_);
}

// docs/method.md tells the same story, and docs/glossary.md explains its words.
bool Stepper::decide_lives(RandomKey key, const RealizationClock& clock, const Date& date,
                           std::span<const std::uint64_t> population, bool is_logged) {
  fix_opening(clock, date, population);
  open(key);
  proposer_.add_immigrants(ranks_.own_box());
  paths_.move_to_anchors(window_.motion, segments_, {segments_.survivors, segments_.size()});
  proposer_.run_clocks(0);
  strengths_.watch(segments_, segments_.survivors, window_.horizon);
  if (window_.rules.varies || window_.rules.has_links() || strengths_.limits_traits())
    window_.horizon.agree(ranks_.group());
  timer_.book(Phase::propose);

  place(0);
  if (!propose_by_pairs()) return false;
  aim_kills();
  const std::size_t arrows = questions_.kills.size();
  propose_deaths();
  swap_idle_memory();
  list_questions();
  if (is_logged) chronicle_.note_kills(questions_.kills, arrows);
  resolve_everywhere();
  swap_idle_memory();
  cut();
  return true;
}

// All that was drawn beyond a date is dropped, so the draws before it do not depend on it.
void Stepper::cut() {
  Horizon& horizon = window_.horizon;
  load_.share_run = double(horizon.tick()) / kLastTick;
  load_.longest_next = horizon.longest_next();
  horizon.cut(window_.date_tick);
  has_delays_left_ = window_.rules.shared.has_delays &&
                     ranks_.group().any(proposer_.take_first_frozen() <= horizon.tick());
  if (has_delays_left_) window_.date_tick = std::max(window_.date_tick, horizon.tick() + 1);
  late_parents_.reset();
  if (!matchmaker_) return;
  const auto late =
      static_cast<Tick>(ranks_.group().min(std::int64_t{matchmaker_->first_late_tick()}));
  if (late > horizon.tick()) return;
  horizon.cut(late);
  late_parents_ = matchmaker_->late_parents(late);
}

// Before anything of the window has been drawn. It ends ahead of a steep rise of any formula in
// time.
void Stepper::fix_opening(const RealizationClock& clock, const Date& date,
                          std::span<const std::uint64_t> population) {
  const std::uint64_t individuals = headcount(population);
  window_.start_time = clock.time;
  window_.is_first = clock.time == window_.model.time.start;
  window_.follows_date = clock.dates > 0 && clock.time == clock.last_date;
  // Each link may bring a row for everyone.
  window_.most_links = individuals > 100'000 ? 8 : 32;
  const double longest = std::min(clock.window_length, date.planned - clock.time);
  // A bound is that of the best place, so several times the usual number of arrivals are allowed.
  double length =
      stretch_of_arrivals(window_, clock.time, longest, 4 * (double(individuals) + kOverhead));
  length = strengths_.fit(segments_, ranks_.group(), individuals, length);
  length = proposer_.varying_clocks().fit(population, length);
  refuse_overflow(length, clock.time);
  window_.length = length;
  window_.times = window_.times_between(clock.time, clock.time + length);
  window_.date = date.time;
  window_.date_tick = kNever;
  if (date.time - clock.time <= length) {
    // Delays that end on the date come before it.
    window_.date_tick =
        window_.rules.shared.has_delays
            ? std::min(window_.tick_of(same_until(window_.model.time, date.time)), kLastTick)
            : static_cast<Tick>(Torus::nearest((date.time - clock.time) / length * kLastTick));
  }
  strengths_.allow(window_);
  proposer_.varying_clocks().open(window_);
  layout_.choose(window_, segments_, ranks_.group(), individuals);
  load_ = {.length = length,
           .length_without_date =
               length == longest && longest < clock.window_length ? clock.window_length : 0,
           .individuals = individuals};
}

void Stepper::open(RandomKey key) {
  Segments& s = segments_;
  window_.key = key;
  window_.horizon.open();
  runaway_.open(load_.individuals);
  questions_.clear();
  ranks_.ghosts.clear();
  ranks_.followers.clear();
  aimer_.open();
  if (matchmaker_) matchmaker_->open();
  if (window_.rules.diffuses) {
    window_.motion.begin(key, window_.start_time, window_.length);
    s.start.assign(s.size(), 0);
    paths_.move_to_anchors(window_.motion, s, {0, s.size()});
    migrate(window_.rules.model, ranks_, s);
  }
  s.survivors = s.size();
  s.families.clear();
  s.resize(s.size());
  s.start.assign(s.size(), 0);
  s.role.assign(s.size(), Role::resident);
  if (s.has_labels) std::copy(s.stream.begin(), s.stream.end(), s.label.begin());
  s.clear_history({0, s.size()});
}

void Stepper::place(Row first) {
  if (!ranks_.shared()) return;
  send_to_owners(ranks_, segments_, std::max(first, segments_.survivors));
  const double reach = layout_.halo_reach();
  if (reach > 0) {
    const Halo halo(ranks_.decomposition, ranks_.group().rank(), layout_.grid(), reach);
    exchange_halo(window_.rules, ranks_, segments_, halo, first);
  }
  timer_.book(Phase::place);
}

// Repeats steps 1 to 3 for the pairs that involve a newcomer, until there is none. Mates wait until
// the arrows have brought everyone, as the order in which those come looks ahead.
bool Stepper::propose_by_pairs() {
  const WindowRules& rules = window_.rules;
  Column<Proposal>& waiting = aimer_.proposals();
  for (Row first_new = 0;;) {
    RunawayWatch::Review review{};
    if (rules.productive) {
      const std::size_t earlier = waiting.size();
      if (first_new == 0) changed_by_.assign(rules.has_sure_changes ? segments_.size() : 0, kNever);
      aimer_.aim_generation(first_new);
      drop_forestalled(waiting, earlier);
      timer_.book(Phase::aim);
      review = runaway_.review(waiting, earlier, aimer_.first_sources());
    }
    first_new = segments_.size();
    if (review.waiting_rows > 0) {
      const std::size_t rows = take_out(waiting, review.adopt_until);
      // Asking costs a reduction, and so waits until one rank alone could run out.
      if (load_.individuals + runaway_.rows() > most_rows_ / 4 &&
          ranks_.group().any(rows > most_rows_))
        return false;
      proposer_.adopt(std::span<const Proposal>(adopted_));
    } else {
      if (!matchmaker_) return true;
      const std::span<const Sequel> suits = matchmaker_->court();
      timer_.book(Phase::aim);
      const std::uint64_t all = ranks_.group().sum(std::uint64_t{suits.size()});
      if (all == 0) break;
      if (ranks_.group().any(segments_.size() + suits.size() > most_rows_)) return false;
      runaway_.note_other_rows(all);
      proposer_.adopt(suits);
    }
    strengths_.watch(segments_, first_new, window_.horizon);
    if (rules.has_links() || strengths_.limits_traits()) window_.horizon.agree(ranks_.group());
    timer_.book(Phase::propose);
    place(first_new);
  }
  matchmaker_->close();
  return true;
}

// Once an arrow of a source that is surely alive has changed its target, later ones are void.
void Stepper::drop_forestalled(Column<Proposal>& waiting, std::size_t first_new) {
  if (!window_.rules.has_sure_changes) return;
  const Segments& s = segments_;
  const std::span<Proposal> fresh = std::span(waiting).subspan(first_new);
  for (const Proposal& arrow : fresh) {
    const bool is_sure = s.start[arrow.source] == 0 &&
                         !window_.rules.species[s.species[arrow.source]].ends_by_others;
    if (!is_sure || arrow.actor >= changed_by_.size() || arrow.cause == kBirth ||
        window_.rules.transition(arrow.cause).is_gated)
      continue;
    changed_by_[arrow.actor] = std::min(changed_by_[arrow.actor], arrow.tick);
  }
  std::size_t kept = first_new;
  for (const Proposal& arrow : fresh) {
    waiting[kept] = arrow;
    kept += arrow.actor < changed_by_.size() && arrow.tick > changed_by_[arrow.actor] ? 0 : 1;
  }
  waiting.resize(kept);
}

// Moves the proposals up to a tick to adopted_, and drops those beyond the horizon. Returns about
// how many rows this rank will then have.
std::size_t Stepper::take_out(Column<Proposal>& waiting, Tick until) {
  constexpr int kRowsPerProposal = 3;  // its gate, its segment, and about one descendant
  adopted_.clear();
  std::size_t kept = 0;
  for (const Proposal& proposal : waiting) {
    if (proposal.tick <= until) {
      adopted_.push_back(proposal);
    } else if (proposal.tick <= window_.horizon.tick()) {
      waiting[kept++] = proposal;
    }
  }
  waiting.resize(kept);
  return segments_.size() + kRowsPerProposal * adopted_.size();
}

// They bring no newcomers, so one pass is enough.
void Stepper::aim_kills() {
  aimer_.aim_kills();
  if (aimer_.met_close_pairs()) window_.horizon.agree(ranks_.group());
}

// Those that need a gate: by arrows, and by rates that neighbours raise without limit.
void Stepper::propose_deaths() {
  if (window_.rules.guards) {
    proposer_.adopt(std::span<const Proposal>(aimer_.proposals()));
    aimer_.proposals().clear();
    sums_.prepare(ranks_.own_box());
  }
  if (window_.rules.raises_death) {
    const auto bounds = bound_raised_deaths(window_, segments_, sums_, window_.horizon);
    window_.horizon.agree(ranks_.group());
    propose_raised_deaths(window_, bounds, segments_, questions_);
  }
}

// With the vetoes, which fall on what is then known to be in question.
void Stepper::list_questions() {
  collect_conditions(window_, ranks_, segments_, proposer_.varying_clocks(), questions_);
  aimer_.aim_vetoes(questions_.petitions);
  timer_.book(Phase::aim);
  load_.events = questions_.kills.size() + questions_.petitions.size() + questions_.trials.size() +
                 2 * proposer_.take_extra_rows();
}

void Stepper::resolve_everywhere() {
  doubt_fates(questions_, segments_.fate.data());
  bool waiting = resolve(questions_, segments_.fate.data(), judge_);
  timer_.book(Phase::resolve);
  if (ranks_.shared()) {
    FateExchange exchange(ranks_, segments_, questions_);
    while (exchange.swap_news(waiting)) {
      timer_.book(Phase::exchange);
      waiting = resolve(questions_, segments_.fate.data(), judge_);
      timer_.book(Phase::resolve);
    }
    timer_.book(Phase::exchange);
  }
}

// Only to save memory. In a model without gates, the table of counts is needed only before
// resolving and the list of births only during it, so the two take turns in one block.
void Stepper::swap_idle_memory() {
  if (window_.rules.guards || window_.rules.productive) return;
  space_.counts.swap_memory(questions_.births);
  questions_.births.clear();
}

WindowLoad Stepper::commit() {
  committer_.commit(ranks_.own_box());
  const VaryingClocks& clocks = proposer_.varying_clocks();
  std::array sums{load_.events, clocks.starts()};
  ranks_.group().sum_each(std::span<std::uint64_t>(sums));
  const auto [minus_longest_next, fullest_rank, fastest_varying] = ranks_.group().max_of(
      std::array{-load_.longest_next, double(segments_.size()), clocks.fastest()});
  return {.length = load_.length,
          .length_without_date = load_.length_without_date,
          .share_run = load_.share_run,
          .individuals = load_.individuals,
          .events = sums[0],
          .first_arrow_rows = runaway_.first_rows(),
          .arrow_rows = runaway_.rows(),
          .varying_starts = double(sums[1]) * VaryingClocks::kStartUnit,
          .fastest_varying = fastest_varying,
          .end_time = window_.end_of(window_.horizon.tick()),
          .longest_next = -minus_longest_next,
          .fullest_rank = std::uint64_t(fullest_rank),
          .had_late_birth = late_parents_.has_value()};
}

void Stepper::release_work_space() {
  space_.members.release();
  space_.index.release();
  space_.counts.release();
  questions_.births.release();
  questions_.kills.release();
}

}  // namespace sward::engine
