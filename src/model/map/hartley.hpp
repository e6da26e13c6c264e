#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "model/map/map_grid.hpp"

namespace sward {

// Those who work together on one array in memory that they share.
struct MapWorkers {
  int index = 0;
  int count = 1;
  std::function<void()> wait_for_all = [] {};

  // This worker's part of so many items.
  std::size_t first(std::size_t items) const { return items * index / count; }
  std::size_t end(std::size_t items) const { return items * (index + 1) / count; }
};

// The Hartley transform, H(k) = sum of f(j) (cos + sin)(2 pi j k / n), along each axis of a grid.
// It is real, and its own inverse but for a factor of n. FFTW chooses its arithmetic by processor;
// this gives the same bits on all of them, and for any number of workers.
class HartleyTransform {
 public:
  explicit HartleyTransform(const MapCells& cells);
  ~HartleyTransform();
  HartleyTransform(const HartleyTransform&) = delete;
  HartleyTransform& operator=(const HartleyTransform&) = delete;

  // In place. All workers have finished when it returns.
  void apply(double* values, const MapWorkers& workers = {});
  // What one takes on each worker.
  static double work_bytes(const MapCells& cells);

 private:
  class Axis;
  std::vector<std::unique_ptr<Axis>> axes_;
};

}  // namespace sward
