#include "simulation/queue/partners.hpp"

namespace sward::engine {

Partners::Partner Partners::cause(Row actor, const Law& rate, std::uint64_t serial) {
  if (rate.response == nullptr || !rate.rate->is_linear()) return {};
  const Partner found = draw(actor, *rate.response, rates_.own_part(rate, actor),
                             epoch_.key.derive(Purpose::cause, serial));
  return found.row == actor ? Partner{} : found;
}

Row Partners::mate(Row actor, const QueueSum& mates, std::uint64_t serial) {
  return draw(actor, mates, rates_.own_part(mates, actor), epoch_.key.derive(Purpose::mate, serial))
      .row;
}

Partners::Partner Partners::draw(Row actor, const QueueSum& sum, double own, RandomKey key) {
  const Asker asker{actor, actor};
  weights_.assign(1, own);
  // A term that has no rival need not be added up first.
  const bool is_alone =
      own == 0 && sum.terms.size() == 1 && sum.terms[0].total < 0 && sum.terms[0].factor == nullptr;
  for (const QueueTerm& term : sum.terms)
    weights_.push_back(!term.raises ? 0 : is_alone ? 1 : rates_.value(term, asker));
  std::uint64_t turn = 0;
  const RandomBits bits = key.draw(turn++);
  const std::size_t k = pick_entry(weights_.size(), to_uniform(bits.first),
                                   [&](std::size_t i) { return weights_[i]; });
  if (k == 0) return {actor};
  if (k == weights_.size()) return {};
  const QueueTerm& term = sum.terms[k - 1];
  if (term.total >= 0)
    return {sums_.totals.pick(term.total, actor, [&] { return key.draw(turn++); }), term.consumes};
  const Parts parts = sums_.pairs.of_sources(term, asker, Sight::exact);
  const std::size_t entry = pick_entry(parts.rows.size(), to_uniform(bits.second),
                                       [&](std::size_t i) { return parts.high(i); });
  return {entry < parts.rows.size() ? parts.rows[entry] : kNoRow, term.consumes};
}

}  // namespace sward::engine
