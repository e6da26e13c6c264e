#pragma once

#include "io/table/point_table.hpp"

// Warnings about tables of points that can be read, but may not mean what the user thinks.
namespace sward::table {

// Row numbers and degrees. The table is still in the file's coordinates.
void doubt_coordinates(const Table& table, const std::string& name, int dimension,
                       std::vector<std::string>& warnings);

// Columns that may tell censuses, dead stems, plots or species apart.
void doubt_other_columns(const Table& table, const std::string& name, const TableOptions& options,
                         std::vector<std::string>& warnings);

// A window that the points do not fill. They count from its lower corner.
void doubt_window(const Table& table, const std::string& name, const MapWindow& window,
                  std::vector<std::string>& warnings);

// Replicates whose points leave much of their window empty. The windows are in their order.
void doubt_replicates(const Table& table, const std::string& name,
                      const std::vector<MapWindow>& windows, std::vector<std::string>& warnings);

}  // namespace sward::table
