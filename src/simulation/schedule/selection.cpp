#include "simulation/schedule/selection.hpp"

#include <algorithm>

namespace sward::engine {

// Each byte of the merits, from the first, settles all who differ in it from the last one taken.
std::vector<Row> select_best(std::vector<Applicant> applicants, std::uint64_t most,
                             const Communicator& group) {
  std::vector<Row> taken;
  for (int place = 0; place < 16 && most > 0; ++place) {
    const auto byte_of = [&](const Applicant& one) {
      return int(one.merit[place / 8] >> (56 - place % 8 * 8) & 255);
    };
    std::array<std::uint64_t, 256> counts{};
    for (const Applicant& one : applicants) ++counts[byte_of(one)];
    group.sum_each(std::span<std::uint64_t>(counts));
    int open = 255;
    for (; open >= 0 && counts[open] <= most; --open) most -= counts[open];
    std::size_t left = 0;
    for (const Applicant& one : applicants) {
      if (byte_of(one) > open) taken.push_back(one.row);
      if (byte_of(one) == open) applicants[left++] = one;
    }
    applicants.resize(left);
    if (open < 0) break;
  }
  std::ranges::sort(taken);
  return taken;
}

}  // namespace sward::engine
