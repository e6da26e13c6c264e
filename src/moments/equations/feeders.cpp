#include "moments/equations/feeders.hpp"

#include <algorithm>
#include <utility>

#include "model/formula/ranges.hpp"
#include "moments/sums/named_sums.hpp"

namespace sward {
namespace {

std::vector<std::vector<int>> neighbours_needed(const Model& model, const Process& process) {
  const Rate& rate = process.rate;
  if (process.is_birth() || (!reads_sums(rate) && rate.at(0) > 0)) return {};
  std::vector<int> direct;
  direct.reserve(rate.influences.size());
  for (const Influence& one : rate.influences) direct.push_back(one.source);
  if (!reads_sums(rate)) return {direct};
  std::vector<std::vector<int>> needs;
  for (const SumPart& part : sum_parts_of(model, process.from)) {
    const auto stops_without_it = [&](double others) {
      std::vector<double> sums(model.sums.size(), others);
      sums[part.sum] = 0;
      return rough_mean(model, *rate.formula, model.time.whole(), sums, 8) == 0;
    };
    if (!stops_without_it(1) || !stops_without_it(1e6)) continue;
    needs.push_back(direct);
    for (const Influence& one : part.terms.influences) needs.back().push_back(one.source);
  }
  return needs;
}

}  // namespace

Feeders::Feeders(const SolverModel& model, const Processes& processes)
    : kin_(model.species.size()) {
  for (const Process& process : processes.list) {
    if (process.to >= 0)
      feeds_.push_back({process.from, process.to, neighbours_needed(model, process)});
  }
  for (const auto& classes : model.classes) {
    for (const int k : classes) {
      std::ranges::copy_if(classes, std::back_inserter(kin_[k]),
                           [&](int from) { return from != k && processes.feeds[k][from]; });
    }
  }
}

// A millionth of the largest feeder, and a hundredth if that is a class of the same species.
Field Feeders::floors(View densities) const {
  Field largest(kin_.size());
  const auto size_of = [&](int k) { return std::max(densities[k], largest[k]); };
  for (bool has_grown = true; std::exchange(has_grown, false);) {
    for (const auto& [from, to, needs] : feeds_) {
      double size = size_of(from);
      for (const auto& any : needs) {
        double commonest = 0;
        for (const int k : any) commonest = std::max(commonest, size_of(k));
        size = std::min(size, commonest);
      }
      if (size > largest[to]) largest[to] = size, has_grown = true;
    }
  }
  for (std::size_t k = 0; k < kin_.size(); ++k) {
    largest[k] *= 1e-6;
    for (const int from : kin_[k]) largest[k] = std::max(largest[k], 1e-2 * densities[from]);
  }
  return largest;
}

}  // namespace sward
