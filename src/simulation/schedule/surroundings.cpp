#include "simulation/schedule/surroundings.hpp"

#include <set>

namespace sward::engine {

Surroundings::Surroundings(const Setting& setting, const Census& census, WantedSums wanted)
    : model_(setting.rules.model), ranks_(setting.ranks) {
  if (!wanted.empty()) sums_.emplace(setting, census, std::move(wanted));
}

std::vector<std::uint64_t> Surroundings::ask(std::size_t askers, const Describe& describe,
                                             std::size_t width, const Answer& answer) {
  // In portions, so that the mail takes little memory.
  constexpr std::size_t kPortion = std::size_t{1} << 16;
  Sample& sample = sums_->sample;
  const Row members = sample.size();
  std::vector<std::uint64_t> answers(askers * width);
  Individuals party(model_);
  const auto receive = [&](std::uint64_t* words) {
    sample.add(party);
    for (Row guest = members; guest < sample.size(); ++guest, words += width)
      answer(*sums_, guest, words);
    sample.resize(members);
  };
  std::size_t next = 0;
  for (bool more = true; more;) {
    Mail<std::uint64_t> questions, replies;
    Mail<std::size_t> waiting;
    party.resize(1);
    for (const std::size_t end = std::min(askers, next + kPortion); next < end; ++next) {
      describe(next, party);
      const int owner = ranks_.shared() ? ranks_.decomposition.owner(party[0].position) : 0;
      if (owner == ranks_.group().rank()) {
        receive(&answers[next * width]);
        continue;
      }
      questions[owner].insert(questions[owner].end(), party.words.begin(), party.words.end());
      waiting[owner].push_back(next);
    }
    more = next < askers;
    if (!ranks_.shared()) continue;
    for (auto& [rank, words] : ranks_.exchanger.deliver(questions, more)) {
      party.words = std::move(words);
      replies[rank].resize(party.size() * width);
      receive(replies[rank].data());
    }
    for (const auto& [rank, words] : ranks_.exchanger.deliver(replies)) {
      for (std::size_t i = 0; i < waiting[rank].size(); ++i)
        std::copy_n(&words[i * width], width, &answers[waiting[rank][i] * width]);
    }
  }
  return answers;
}

std::vector<std::uint64_t> Surroundings::named_sums(std::size_t askers, const Describe& describe,
                                                    std::span<const Formula* const> formulas) {
  std::set<int> names;
  for (const Formula* formula : formulas) {
    for (const auto [kind, name] : formula->inputs()) {
      if (kind == Variable::Kind::sum) names.insert(name);
    }
  }
  if (names.empty()) return {};
  return ask(askers, describe, model_.sums.size(),
             [&](SampleSums& sums, Row guest, std::uint64_t* words) {
               for (const int name : names)
                 words[name] = std::bit_cast<std::uint64_t>(sums.named(name, guest));
             });
}

}  // namespace sward::engine
