#pragma once

#include <optional>
#include <span>

#include "simulation/windows/aim/moving_pairs.hpp"
#include "simulation/windows/aim/thinning.hpp"
#include "simulation/windows/plan/slices.hpp"
#include "simulation/windows/questions.hpp"
#include "simulation/windows/row_reader.hpp"

namespace sward::engine {

// Candidates whose ends do not move, and have one image in range.
struct RestingPairs {
  // Fills `square` and `height` from the other columns.
  void measure(const Torus& torus, std::span<const Slice> slices, std::size_t n);

  std::array<Batch<std::uint64_t>, 3> offset;
  Batch<std::uint32_t> slice, height_bits;
  Batch<double> square, height;
};

// Keeps the candidates that are arrows, as conditions or as proposals.
class ArrowJudge {
 public:
  ArrowJudge(const Window& window, const Segments& segments, Questions& questions)
      : window_(window), segments_(segments), questions_(questions), reader_(window, segments) {}

  void judge(const AimPass& pass, Candidates& candidates);
  void add_arrow(const Channel& channel, Row target, Row source, Tick tick);

  // What arrows have proposed so far.
  Column<Proposal> proposals;
  // Arrows at targets of other ranks, to be sent there.
  struct Foreign {
    const Channel* channel;
    Row target, source;
    Tick tick;
  };
  std::vector<Foreign> foreign;

 private:
  // Candidates whose distances are known only up to the Brownian paths.
  struct Pending {
    std::size_t size = 0;
    Batch<std::uint32_t> candidate;
    Batch<const KernelTable*> kernel;
    Batch<double> height;  // on the scale of the kernel
    // Between the starting points, on a torus as large as all the images together.
    std::array<Batch<double>, 3> offset, period, inverse_period;
  };

  std::size_t keep_coexisting(const Candidates& candidates, Tick spare);
  template <int D>
  std::size_t keep_hits_at_rest(const AimPass& pass, const Candidates& candidates, std::size_t n);
  template <int D>
  std::size_t keep_hits_in_general(const AimPass& pass, const Candidates& candidates,
                                   std::size_t hits, std::size_t n);
  template <int D>
  std::size_t sift_moving(const AimPass& pass, const Candidates& candidates, std::size_t& n);
  template <int D>
  void list_pending(const AimPass& pass, const Candidates& candidates,
                    std::span<const std::uint32_t> numbers);
  template <int D>
  void measure_pending(const Candidates& candidates, std::optional<int> depth);
  template <int D>
  std::size_t thin_by_strength(const AimPass& pass, const Candidates& candidates, std::size_t n);
  void settle_pending(std::size_t& hits);

  const Window& window_;
  const Segments& segments_;
  Questions& questions_;
  Batch<std::uint32_t> kept_, slow_;  // indices of candidates
  RestingPairs at_rest_;
  MovingPairs moving_;
  Batch<double> squares_;
  Batch<Point> separations_;
  Batch<double> variances_;           // per axis, of what is still unknown of the pair's motion
  Batch<double> nearest_, farthest_;  // squared distances that it allows
  Pending pending_;
  Batch<std::uint32_t> open_;  // indices of pending candidates
  Paths paths_;
  RowReader reader_;
  Candidates hits_;
  Batch<double> strengths_;
  Batch<std::uint64_t> spare_bits_;
};

}  // namespace sward::engine
