#pragma once

#include <span>

#include "simulation/plan/slices.hpp"
#include "simulation/window/candidates.hpp"
#include "simulation/window/paths.hpp"

namespace sward {

// Keeps the candidates that are arrows, as conditions or as proposals.
class ArrowJudge {
 public:
  explicit ArrowJudge(Window& window) : window_(window) {}

  void judge(const Channel& channel, std::span<const Slice> slices, const Candidates& candidates);
  void add_arrow(const Channel& channel, Row target, Row source, Tick tick);

  // What arrows have proposed so far.
  Column<Proposal> proposals;

 private:
  // A candidate whose distance is known only up to the Brownian paths.
  struct Pending {
    Point offset;  // between the starting points, on a torus as large as all images together
    Point period;
    const KernelTable* kernel;
    double height;  // on the scale of the kernel
    std::uint32_t candidate;
  };

  std::size_t keep_coexisting(const Candidates& candidates);
  template <int D>
  std::size_t keep_hits_at_rest(const Channel& channel, std::span<const Slice> slices,
                                const Candidates& candidates, std::size_t n);
  template <int D>
  std::size_t keep_hits_in_general(const Channel& channel, std::span<const Slice> slices,
                                   const Candidates& candidates, std::size_t n);
  template <int D, class Motion>
  void settle(std::size_t& open, std::size_t& hits, Motion motion);

  Window& window_;
  Batch<std::uint32_t> kept_;  // indices of candidates
  Batch<double> squares_, heights_;
  Batch<Pending> pending_;
  Paths target_paths_, source_paths_;
};

}  // namespace sward
