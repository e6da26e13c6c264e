#include "simulation/windows/aim/aim.hpp"

#include <numeric>

#include "simulation/windows/aim/close_pairs.hpp"
#include "simulation/windows/rows/select.hpp"

namespace sward::engine {

void Aimer::open() {
  judge_.proposals.clear();
  cohort_count_ = passes_ = 0;
  met_close_pairs_ = false;
}

void Aimer::count(Cohort& cohort, RowRange rows) const {
  cohort.rows = rows;
  // One species without productive arrows needs no count: it is everyone.
  cohort.by_species.assign(window_.rules.species.size(), window_.rules.counts_members() ? 0 : 1);
  if (window_.rules.counts_members()) {
    count_residents(segments_, rows, cohort.by_species);
    ranks_.group().sum_each(std::span(cohort.by_species));
  }
  cohort.size =
      std::accumulate(cohort.by_species.begin(), cohort.by_species.end(), std::uint64_t{0});
}

void Aimer::aim_generation(Row first) {
  const std::vector<Channel>& channels = window_.channels;
  count(newest_, {first, segments_.size()});
  const bool is_first = cohort_count_ == 0;
  for (std::size_t c = 0; c < channels.size(); ++c) {
    for (std::size_t k = 0; channels[c].is_productive() && k < cohort_count_; ++k) {
      aim(c, newest_, true, cohorts_[k], roster_of(cohorts_[k], channels[c].is_target));
    }
  }
  join_cohorts(newest_);
  for (std::size_t c = 0; c < channels.size(); ++c) {
    const Channel& channel = channels[c];
    // Later generations will pick from the first one's targets anyway.
    const bool from_sources =
        is_first && newest_.count(channel.is_source) < newest_.count(channel.is_target);
    for (std::size_t k = 0; channel.is_productive() && k < cohort_count_; ++k) {
      aim(c, newest_, from_sources, cohorts_[k],
          roster_of(cohorts_[k], from_sources ? channel.is_target : channel.is_source));
    }
  }
  send_foreign_arrows();
}

std::uint64_t Aimer::first_sources() const {
  std::uint64_t sources = 0;
  for (const Channel& channel : window_.channels) {
    if (channel.is_productive()) sources += cohorts_.front().count(channel.is_source);
  }
  return sources;
}

// Each cohort is kept much larger than the next. So there are few to pick from, and no row is
// indexed more than a few times.
void Aimer::join_cohorts(const Cohort& newest) {
  if (cohorts_.size() == cohort_count_) cohorts_.emplace_back();
  Cohort& added = cohorts_[cohort_count_++];
  added.rows = newest.rows;
  added.by_species = newest.by_species;
  added.size = newest.size;
  added.used = 0;
  // Below this share of the first cohort, an index costs more for its cells than for its rows.
  constexpr std::uint64_t kSmallShare = 64;
  for (; cohort_count_ > 2; --cohort_count_) {
    Cohort &earlier = cohorts_[cohort_count_ - 2], &later = cohorts_[cohort_count_ - 1];
    if (earlier.size > std::max(2 * later.size, cohorts_[0].size / kSmallShare)) break;
    earlier.rows.end = later.rows.end;
    for (std::size_t s = 0; s < earlier.by_species.size(); ++s)
      earlier.by_species[s] += later.by_species[s];
    earlier.size += later.size;
    earlier.used = 0;
  }
}

Roster& Aimer::roster_of(Cohort& cohort, const std::vector<std::uint8_t>& species) {
  for (std::size_t k = 0; k < cohort.used; ++k) {
    if (*cohort.rosters[k].species == species) return cohort.rosters[k];
  }
  if (cohort.rosters.size() == cohort.used) cohort.rosters.emplace_back();
  Roster& roster = cohort.rosters[cohort.used++];
  roster.reset(species);
  // The largest index is in the memory that later steps use again.
  if (&cohort == &cohorts_.front() && cohort.used == 1) roster.near = &space_;
  return roster;
}

void Aimer::aim_at_everyone(Effect effect) {
  if (std::ranges::count(window_.channels, effect, &Channel::effect) == 0) return;
  count(newest_, {0, segments_.size()});
  shared_roster_.near = &space_;
  shared_roster_.species = nullptr;
  for (std::size_t c = 0; c < window_.channels.size(); ++c) {
    const Channel& channel = window_.channels[c];
    if (channel.effect != effect) continue;
    if (shared_roster_.species == nullptr || *shared_roster_.species != channel.is_source)
      shared_roster_.reset(channel.is_source);
    aim(c, newest_, false, newest_, shared_roster_);
  }
}

void Aimer::aim(std::size_t c, const Cohort& aiming, bool from_sources, const Cohort& picked,
                Roster& roster) {
  const Channel& channel = window_.channels[c];
  const std::uint64_t shooters = aiming.count(from_sources ? channel.is_source : channel.is_target);
  const std::uint64_t members = picked.count(*roster.species);
  if (shooters == 0 || members == 0) return;
  const WindowPlan& plans =
      window_.rules.counts_members() ? layout_.plan_for_members(window_, members) : layout_.plan();
  const ChannelPlan& plan = plans.channels[c];
  const Domain& domain = window_.rules.model.domain;
  // Gates are rows too.
  const bool mostly_others = 3 * shooters < 2 * aiming.size || window_.rules.productive;
  const auto pass_over = [&](std::span<const Slice> slices) {
    return AimPass{channel,      slices,        aiming.rows,
                   from_sources, mostly_others, window_.key.derive(Purpose::aim, passes_++),
                   petitions_};
  };

  if (!plan.near.empty() || plan.close_radius > 0) {
    const double reach =
        std::max(plan.close_radius, plan.near.empty() ? 0 : plan.near.back().reach);
    if (roster.reach < reach) {
      roster.reach = reach;
      const Frame frame(
          &plans == &layout_.plan() ? layout_.grid() : layout_.grid_of_width(domain, plans.cell),
          ranks_.own_box(), reach);
      select_rows(segments_, picked.rows, roster.species->data(), Role::halo, space_.members);
      roster.near->index.build(frame, segments_, space_.members);
      roster.near->counts.build(frame, domain.dimension, roster.near->index.starts());
    }
    aim_near(pass_over(plan.near), plan, *roster.near);
  }
  if (plan.wide.empty()) return;
  if (!std::exchange(roster.has_wide, true)) {
    select_rows(segments_, picked.rows, roster.species->data(), Role::resident, space_.members);
    wide_.list(layout_.grid_of_width(domain, plans.wide_cell), space_.members, roster.wide);
  }
  wide_.aim(pass_over(plan.wide), roster.wide);
}

void Aimer::aim_near(const AimPass& pass, const ChannelPlan& plan, const IndexSpace& space) {
  met_close_pairs_ |= plan.close_radius > 0;
  if (space.index.rows().empty()) return;
  if (plan.close_radius > 0) {
    AimPass close = pass;
    close.key = pass.key.derive(Purpose::close_pair);
    aim_close_pairs(window_, segments_, close, plan, space.index, judge_, horizon_);
  }
  if (plan.near.empty()) return;
  const Row* rows = space.index.rows().data();
  thinning_.run(pass, space.index.frame(), space.counts,
                [&](Candidates& candidates, const std::uint32_t* places) {
                  for (std::size_t c = 0; c < candidates.size; ++c) {
                    candidates.source[c] = rows[places[c]];
                    fetch_soon(&rows[places[c]], kRowsPerCacheLine);
                  }
                  judge_.judge(pass, candidates);
                });
}

// Each goes to its target's rank with a copy of its source.
void Aimer::send_foreign_arrows() {
  if (!ranks_.shared()) return;
  struct Shot : RowLink {
    std::uint32_t channel;
    Row target;
    Tick tick;
  };
  Mail<std::byte> outbox;
  for (const ArrowJudge::Foreign& arrow : judge_.foreign) {
    const RowLink& home = ranks_.home_of(arrow.target);
    const Shot shot{ranks_.own(arrow.source),
                    std::uint32_t(arrow.channel - window_.channels.data()), home.remote_row,
                    arrow.tick};
    pack(segments_, shot, outbox[home.rank]);
  }
  judge_.foreign.clear();
  for (const auto& letter : ranks_.exchanger.deliver(outbox)) {
    unpack<Shot>(letter.second, segments_, [&](const Shot& shot) {
      ranks_.make_ghost(shot, segments_, Role::witness);
      judge_.add_arrow(window_.channels[shot.channel], shot.target, shot.row, shot.tick);
    });
  }
}

}  // namespace sward::engine
