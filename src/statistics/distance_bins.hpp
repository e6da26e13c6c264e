#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "model/domain.hpp"

// The vectorised heart of pair counting.
namespace sward {

// A distance this many bin widths below an edge counts as on it, and so belongs to the bin above:
// 0.3 - 0.1 is 0.2, though its double is a little less.
inline constexpr double kEdgeSlack = 1e-9;

// Arrays are read and written up to this many values past their ends.
inline constexpr std::size_t kVectorPadding = 64;

// Points [begin, end), to be measured from `center`.
struct CandidateSpan {
  std::uint32_t begin = 0;
  std::uint32_t end = 0;
  Point center{};
};

struct DistanceBinning {
  int dimension = 2;
  std::array<const double*, 3> position{};
  RadialBins bins{};
  // Each with room for all the candidates of one call.
  double* squares = nullptr;
  std::int64_t* index = nullptr;
  std::int32_t* bin = nullptr;
};

// Stores the index and the bin of each candidate within r_max but `self`, in order, and returns
// how many there are. Every instruction set gives the same.
std::size_t bin_distances(const DistanceBinning& work, std::span<const CandidateSpan> spans,
                          std::uint32_t self);

}  // namespace sward
