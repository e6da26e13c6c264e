#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/checkpoint/checkpoint.hpp"
#include "io/result/result_parts.hpp"
#include "moments/records.hpp"

// The grids of the moment and field solvers on their way to and from disk.
namespace sward {

// Collective over the checkpoint's group.
void save_solver(const Checkpoint& checkpoint, SolverState state);
void resume_solver(Resumable& solver, const SavedState& state);

// Writes whole fields as they come, each rank its own rows: one part for each time.
class GridWriter {
 public:
  struct Layout {
    std::string place;  // in the result, without the index of the time
    std::string dataset;
    std::string long_name;
    std::string coordinate_name;            // the long name of x, y, z and r
    std::vector<std::string> species_axes;  // before those of the grid
    std::vector<std::string> species;
    std::vector<double> times;
  };

  GridWriter(PartStore parts, Layout layout, Communicator group);

  // Both are collective. All fields of one time come before the next flush.
  void write(std::size_t time_index, const h5::Shape& species, const Slab& slab);
  void flush();

 private:
  void lay_out(const h5::Group& group, double time, const Slab& slab) const;

  PartStore parts_;
  Layout layout_;
  Communicator group_;
  std::optional<PartStore::Part> open_;
  std::size_t open_index_ = 0;
  std::uint64_t expected_values_ = 0;
  std::uint64_t written_values_ = 0;
};

}  // namespace sward
