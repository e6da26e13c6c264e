#pragma once

#include "simulation/numerics/batch.hpp"
#include "simulation/numerics/ticks.hpp"
#include "simulation/space/points.hpp"

namespace sward::engine {

// A point of the Poisson process that bounds a channel. It is an arrow if it lies under the kernel.
struct Candidate {
  Row target;
  Row source;
  Row subject;  // of a veto
  Tick tick;
  std::uint32_t slice;
  std::uint64_t height_bits;  // the lower half picks its height within the slice
  std::uint64_t image_bits;   // pick one of the slice's periodic images, if there are several
};

// The same, as columns.
struct Candidates {
  Candidate get(std::size_t c) const {
    return {target[c], source[c], subject[c], tick[c], slice[c], height_bits[c], image_bits[c]};
  }
  void set(std::size_t c, const Candidate& to) {
    target[c] = to.target;
    source[c] = to.source;
    subject[c] = to.subject;
    tick[c] = to.tick;
    slice[c] = to.slice;
    height_bits[c] = to.height_bits;
    image_bits[c] = to.image_bits;
  }

  std::size_t size = 0;
  Batch<Row> target, source, subject;
  Batch<Tick> tick;
  Batch<std::uint32_t> slice;
  Batch<std::uint64_t> height_bits, image_bits;
};

}  // namespace sward::engine
