#include "run/results/case_rows.hpp"

#include <algorithm>

namespace sward {

CaseRows::Source& CaseRows::source(const std::string& name) {
  if (const auto known = sources_.find(name); known != sources_.end()) return known->second;
  return sources_.emplace(name, Source{home_.dataset(name)}).first->second;
}

std::span<const double> CaseRows::at(const std::string& name, const h5::Shape& index) {
  constexpr std::uint64_t kValuesAtOnce = 1 << 16;
  Source& from = source(name);
  const h5::Shape& lengths = from.dataset.shape();
  std::uint64_t width = h5::element_count(lengths) / lengths[0];
  if (width > kValuesAtOnce) return from.block = from.dataset.read(h5::Selection::at(index));
  if (index[0] - from.first_case >= from.cases) {
    from.first_case = index[0];
    from.cases = std::min(kValuesAtOnce / width, lengths[0] - index[0]);
    from.block = from.dataset.read({{from.first_case}, {from.cases}});
  }
  std::uint64_t first = (index[0] - from.first_case) * width;
  for (std::size_t axis = 1; axis < index.size(); ++axis) {
    width /= lengths[axis];
    first += index[axis] * width;
  }
  return std::span(from.block).subspan(first, width);
}

}  // namespace sward
