#include "model/formula/ranges.hpp"

namespace sward {
namespace {

Interval range_of_sum(const Model& model, int sum) {
  Interval range{0, 0};
  for (const Interaction& interaction : model.interactions) {
    if (interaction.sum != sum) continue;
    if (interaction.strength < 0) range.low = kWholeLine.low;
    if (interaction.strength > 0) range.high = kWholeLine.high;
  }
  return range;
}

}  // namespace

Interval range_of(const Model& model, Variable variable) {
  using enum Variable::Kind;
  switch (variable.kind) {
    case time:
      return {0, model.time.end};
    case place:
      return {0, model.domain.size[variable.index]};
    case map:
      return kWholeLine;
    case trait:
    case target_trait:
    case source_trait:
      return model.traits[variable.index].range.value_or(kWholeLine);
    case sum:
      return range_of_sum(model, variable.index);
    case distance:
      return {0, kWholeLine.high};
    case uniform:
      return {0, 1};
    case normal:
      break;
  }
  return kWholeLine;
}

}  // namespace sward
