#pragma once

#include <array>
#include <string>
#include <vector>

#include "io/table/table.hpp"
#include "model/domain.hpp"
#include "model/kernel_spec.hpp"

// What tables are read for: mapped points and tabulated kernels.
namespace sward {

// The box [low, high] in a file's own coordinates.
struct MapWindow {
  int dimension = 2;
  Point low{};
  Point high{};

  // The same box with its lower corner at 0.
  Domain domain() const;
};

struct PointTable {
  std::array<std::vector<double>, 3> position{};  // from the lower corner: 0 to the side, inclusive
  std::vector<std::string> species_names{};       // sorted; empty without that column
  std::vector<std::uint32_t> species{};
  std::vector<std::vector<double>> traits{};  // [trait][row]; empty for one without a column
};

// Refuses points outside the window; its edges are inside.
PointTable read_point_table(std::string bytes, const std::string& name, const MapWindow& window,
                            const TableOptions& options, std::vector<std::string>& warnings,
                            const std::vector<std::string>& traits = {});

// A kernel of the shape `table`.
KernelSpec read_kernel_table(std::string bytes, const std::string& name,
                             const TableOptions& options, std::vector<std::string>& warnings);

}  // namespace sward
