#include "statistics/neighbour_search.hpp"

#include <algorithm>
#include <vector>

#include "statistics/distance_bins.hpp"

namespace sward {
namespace {

// How many times a cell's number has gone round the torus.
std::int64_t laps_of(std::int64_t cell, std::int64_t cells) {
  if (cell < 0) return cell >= -cells ? -1 : -1 - (-1 - cell) / cells;
  return cell < cells ? 0 : cell / cells;
}

// Walks along each row of cells, with a pair of cursors in every row within reach.
class RowSweep {
 public:
  RowSweep(const Domain& domain, const CellOrder& order, const RadialBins& bins,
           NeighbourVisitor& visitor)
      : domain_(domain), order_(order), visitor_(visitor) {
    work_.dimension = domain.dimension;
    work_.bins = bins;
    for (int axis = 0; axis < 3; ++axis) work_.position[axis] = order.position[axis].data();
    make_room(std::min<std::size_t>(order.original.size(), 1024));
  }

  void sweep(const CellOrder::Row& row, std::size_t owned) {
    find_rows_in_reach(row);
    for (point_ = row.begin; point_ < row.end; ++point_) {
      if (order_.original[point_] >= owned) continue;
      for (int axis = 0; axis < domain_.dimension; ++axis) {
        here_[axis] = order_.position[axis][point_];
      }
      const std::int64_t first = order_.column[point_] - order_.reach[0];
      const std::int64_t beyond = order_.column[point_] + order_.reach[0] + 1;
      for (auto& near : near_) {
        near.begin = advance(near.begin, near.row->end, first);
        near.end = advance(near.end, near.row->end, beyond);
        add(near.begin, near.end, 0, near);
      }
      if (domain_.wraps(0) && (first < 0 || beyond > order_.cells[0])) add_wrapped(first, beyond);
      flush(true);
    }
  }

 private:
  struct NearRow {
    const CellOrder::Row* row;
    double shift_y, shift_z;  // of this image
    std::uint32_t begin, end;
  };

  void find_rows_in_reach(const CellOrder::Row& row) {
    const auto &cells = order_.cells, &reach = order_.reach;
    const std::int64_t own_y = row.number % cells[1], own_z = row.number / cells[1];
    near_.clear();
    for (auto z = own_z - reach[2]; z <= own_z + reach[2]; ++z) {
      for (auto y = own_y - reach[1]; y <= own_y + reach[1]; ++y) {
        const auto laps_y = laps_of(y, cells[1]), laps_z = laps_of(z, cells[2]);
        if ((laps_y != 0 && !domain_.wraps(1)) || (laps_z != 0 && !domain_.wraps(2))) continue;
        const auto* other =
            order_.find_row(y - laps_y * cells[1] + cells[1] * (z - laps_z * cells[2]));
        if (!other) continue;
        const auto start = search(*other, order_.column[row.begin] - reach[0]);
        near_.push_back({other, laps_y * domain_.size[1], laps_z * domain_.size[2], start, start});
      }
    }
  }

  // The first point from `at` on whose column is at least `wanted`.
  std::uint32_t advance(std::uint32_t at, std::uint32_t end, std::int64_t wanted) const {
    const std::int32_t* column = order_.column.data();
    // Steps are short and their length is random, so counting four beats a branch for each.
    for (std::uint32_t step = 4; step == 4; at += step) {
      if (end - at < 4) {
        while (at < end && column[at] < wanted) ++at;
        return at;
      }
      step = (column[at] < wanted) + (column[at + 1] < wanted) + (column[at + 2] < wanted) +
             (column[at + 3] < wanted);
    }
    return at;
  }

  std::uint32_t search(const CellOrder::Row& row, std::int64_t wanted) const {
    if (wanted <= 0) return row.begin;
    if (wanted >= order_.cells[0]) return row.end;
    const auto* column = order_.column.data();
    return std::lower_bound(column + row.begin, column + row.end, wanted) - column;
  }

  void add_wrapped(std::int64_t first, std::int64_t beyond) {
    const auto cells = order_.cells[0];
    for (auto laps = laps_of(first, cells); laps * cells < beyond; ++laps) {
      if (laps == 0) continue;
      for (const auto& near : near_) {
        add(search(*near.row, first - laps * cells), search(*near.row, beyond - laps * cells),
            laps * domain_.size[0], near);
      }
    }
  }

  void add(std::uint32_t begin, std::uint32_t end, double shift_x, const NearRow& near) {
    const std::size_t length = end - begin;
    if (candidates_ + length > room_ || span_count_ == spans_.size()) {
      flush(false);
      if (length > room_) make_room(2 * length);
    }
    spans_[span_count_++] = {
        begin, end, {here_[0] - shift_x, here_[1] - near.shift_y, here_[2] - near.shift_z}};
    candidates_ += length;
  }

  void flush(bool last) {
    const auto found = bin_distances(work_, {spans_.data(), span_count_}, point_);
    visitor_.visit(point_, {work_.index, found}, work_.bin, last);
    span_count_ = candidates_ = 0;
  }

  void make_room(std::size_t candidates) {
    room_ = candidates;
    squares_.resize(room_ + kVectorPadding);
    index_.resize(room_ + kVectorPadding);
    bin_.resize(room_ + kVectorPadding);
    work_.squares = squares_.data();
    work_.index = index_.data();
    work_.bin = bin_.data();
  }

  const Domain& domain_;
  const CellOrder& order_;
  NeighbourVisitor& visitor_;
  std::vector<NearRow> near_;
  std::uint32_t point_ = 0;
  Point here_{};

  std::array<CandidateSpan, 32> spans_{};
  std::size_t span_count_ = 0, candidates_ = 0, room_ = 0;
  DistanceBinning work_;
  std::vector<double> squares_;
  std::vector<std::int64_t> index_;
  std::vector<std::int32_t> bin_;
};

}  // namespace

void visit_neighbours(const Domain& domain, const CellOrder& order, std::size_t owned,
                      const RadialBins& bins, NeighbourVisitor& visitor) {
  RowSweep sweep(domain, order, bins, visitor);
  for (const auto& row : order.rows) sweep.sweep(row, owned);
}

}  // namespace sward
