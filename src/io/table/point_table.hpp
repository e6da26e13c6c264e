#pragma once

#include <array>
#include <functional>
#include <string>
#include <vector>

#include "io/table/table.hpp"
#include "model/domain.hpp"
#include "model/kernel/kernel_spec.hpp"

// What tables are read for: mapped points, their windows, and tabulated kernels.
namespace sward {

// The box [low, high] in a file's own coordinates.
struct MapWindow {
  int dimension = 2;
  Point low{};
  Point high{};
  // If only a part of the box was mapped: whether it holds a place, counted from the lower corner.
  std::function<bool(double x, double y)> holds{};

  // The same box with its lower corner at 0.
  Domain domain() const;
};

// A box for each value of the column `by`.
using ReplicateWindows = std::map<std::string, MapWindow>;

struct PointTable {
  std::array<std::vector<double>, 3> position{};  // from the lower corner: 0 to the side, inclusive
  std::vector<std::string> species_names{};       // sorted; empty without that column
  std::vector<std::uint32_t> species{};
  // The values of the column `by`. One that is left with no point of the chosen species stays.
  LabelColumn replicates{};
  std::vector<std::vector<double>> traits{};  // [trait][point]; empty without that column
  std::vector<OtherColumn> others{};
  TableUsage usage{};
};

// Gives at least one point. The window's edges are inside. With `own_windows`, each point counts
// from the corner of its replicate's, and `window` gives only the dimension.
PointTable read_point_table(std::string bytes, const std::string& name, const MapWindow& window,
                            const TableOptions& options, std::vector<std::string>& warnings,
                            const std::vector<std::string>& traits = {},
                            const ReplicateWindows& own_windows = {});

// Counts positions from the window's lower corner, and refuses or drops the rows outside it.
// There is one window, or one for each label of the second column of labels.
void fit_into_windows(Table& table, const std::string& name, const std::vector<MapWindow>& windows,
                      const TableOptions& options, std::vector<std::string>& warnings);

// [name]: whether it is among `only`. Throws if one of those is not there.
std::vector<bool> chosen_species(const std::vector<std::string>& names,
                                 const std::vector<std::string>& only);

// The outline of a plot.
struct WindowTable {
  MapWindow box{};
  std::vector<std::vector<std::array<double, 2>>> rings{};  // from the box's lower corner
};

// Its columns are x, y and id, or have the names that `points` gives to x and y.
WindowTable read_window_table(const std::string& bytes, const std::string& name,
                              const TableOptions& points, std::vector<std::string>& warnings);

// Its columns are those that `points` calls `by`, and x0, x1, y0, y1 and so on.
ReplicateWindows read_replicate_windows(std::string bytes, const std::string& name,
                                        const TableOptions& points,
                                        std::vector<std::string>& warnings);

// A kernel of the shape `table`.
KernelSpec read_kernel_table(std::string bytes, const std::string& name,
                             const TableOptions& options, std::vector<std::string>& warnings);

}  // namespace sward
