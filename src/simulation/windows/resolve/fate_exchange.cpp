#include "simulation/windows/resolve/fate_exchange.hpp"

namespace sward::engine {
namespace {

struct Subscription {
  Row wanted;
  Row ghost;
};

struct FateNews {
  Row row;
  Fate fate;
};

}  // namespace

FateExchange::FateExchange(Ranks& ranks, Segments& s, const Questions& questions)
    : exchanger_(ranks.exchanger), fates_(s.fate) {
  std::vector<bool> is_witness(s.size());
  for (const Column<Condition>* list : {&questions.births, &questions.kills, &questions.vetoes}) {
    for (const Condition& condition : *list) is_witness[condition.witness] = true;
  }

  Mail<Subscription> outbox;
  for (const RowLink& ghost : ranks.ghosts) {
    const bool summed = s.role[ghost.row] == Role::halo && !questions.trials.empty();
    if (summed || is_witness[ghost.row]) {
      outbox[ghost.rank].push_back({ghost.remote_row, ghost.row});
    }
  }
  constexpr Fate kNothingKnown{0, kNever};
  for (const RowLink& link : ranks.followers) followers_.push_back({link, kNothingKnown});
  for (const auto& [rank, subscriptions] : ranks.exchanger.deliver(outbox)) {
    for (const Subscription& subscription : subscriptions) {
      followers_.push_back({{subscription.wanted, rank, subscription.ghost}, kNothingKnown});
    }
  }
}

bool FateExchange::swap_news(bool waiting) {
  Mail<FateNews> outbox;
  std::size_t unsettled = 0;
  for (Follower follower : followers_) {
    const Fate fate = fates_[follower.link.row];
    if (fate != follower.told)
      outbox[follower.link.rank].push_back({follower.link.remote_row, fate});
    follower.told = fate;
    if (fate.sure != fate.maybe) followers_[unsettled++] = follower;
  }
  followers_.resize(unsettled);
  for (const auto& letter : exchanger_.deliver(outbox, waiting)) {
    for (const FateNews& news : letter.second) fates_[news.row] = news.fate;
  }
  return waiting;
}

}  // namespace sward::engine
