#pragma once

#include "simulation/window/index_space.hpp"
#include "simulation/window/layout.hpp"
#include "simulation/window/paths.hpp"

namespace sward::engine {

// Step 6: keeps one row for each individual alive at the horizon, where it then is.
class Committer {
 public:
  Committer(const Window& window, const Layout& layout, Segments& segments, IndexSpace& space)
      : window_(window), layout_(layout), segments_(segments), space_(space) {}

  void commit(const Box& own);

 private:
  std::span<const Row> in_spatial_order(const Box& own);
  void follow_paths(std::span<const Row> rows);

  const Window& window_;
  const Layout& layout_;
  Segments& segments_;
  IndexSpace& space_;
  Paths paths_;
};

}  // namespace sward::engine
