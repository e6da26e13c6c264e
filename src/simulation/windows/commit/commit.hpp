#pragma once

#include "simulation/rules/motion.hpp"
#include "simulation/windows/index_space.hpp"
#include "simulation/windows/layout.hpp"

namespace sward::engine {

// Step 6: keeps one row for each individual alive at the horizon, where it then is.
class Committer {
 public:
  Committer(const Window& window, const Layout& layout, Segments& segments, IndexSpace& space)
      : window_(window), layout_(layout), segments_(segments), space_(space) {}

  void commit(const Box& own);
  // A date has added or moved some.
  void note_disorder() { disorder_ += 0.05; }

 private:
  bool needs_sorting(std::size_t newcomers);
  void sort_in_space(const Box& own);

  const Window& window_;
  const Layout& layout_;
  Segments& segments_;
  IndexSpace& space_;
  Paths paths_;
  double disorder_ = 1;  // the share of the rows that are out of place
};

}  // namespace sward::engine
