#pragma once

#include "simulation/window/aim/aim.hpp"

namespace sward::engine {

// Step 6: keeps one row for each individual alive at the horizon, where it then is.
class Committer {
 public:
  Committer(Window& window, const Layout& layout, IndexSpace& space)
      : window_(window), layout_(layout), space_(space) {}

  void commit();

 private:
  std::span<const Row> in_spatial_order();
  void follow_paths(std::span<const Row> rows);

  Window& window_;
  const Layout& layout_;
  IndexSpace& space_;
  Paths paths_;
};

}  // namespace sward::engine
