#pragma once

#include <span>

#include "simulation/plan/slices.hpp"
#include "simulation/window/paths.hpp"

namespace sward {

// A point of the Poisson process that bounds a channel. It is an arrow if it lies under the kernel.
struct Candidate {
  Row target;
  Row source;
  Tick tick;
  std::uint32_t slice;
  double height;  // on the scale of the envelope
  double image;   // in [0, 1): picks one of the slice's periodic images
};

// Keeps the candidates that are arrows, as conditions or as proposals.
class ArrowJudge {
 public:
  explicit ArrowJudge(Window& window) : window_(window) {}

  // At most kBatch at a time.
  void judge(const Channel& channel, std::span<const Slice> slices,
             std::span<const Candidate> candidates);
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

  std::size_t keep_coexisting(std::span<const Candidate> candidates);
  template <int D>
  std::size_t keep_hits_at_rest(const Channel& channel, const Candidate* candidates, std::size_t n);
  template <int D>
  std::size_t keep_hits_in_general(const Channel& channel, std::span<const Slice> slices,
                                   const Candidate* candidates, std::size_t n);
  template <int D, class Motion>
  void settle(std::size_t& open, std::size_t& hits, Motion motion);

  Window& window_;
  Batch<std::uint32_t> kept_;  // indices of candidates
  Batch<Pending> pending_;
  Paths target_paths_, source_paths_;
};

}  // namespace sward
