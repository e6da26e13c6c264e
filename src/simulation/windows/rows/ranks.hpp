#pragma once

#include <algorithm>
#include <cstring>
#include <vector>

#include "simulation/numerics/batch.hpp"
#include "simulation/space/team.hpp"
#include "simulation/windows/rows/segments.hpp"

namespace sward::engine {

// A row here and its counterpart on another rank.
struct RowLink {
  Row row;
  int rank;
  Row remote_row;
};

// Rows on their way to another rank, each with its home: the rank and row that decide its fate.
using Parcel = std::vector<std::byte>;

// `Link` is a RowLink, or extends one by a note for the receiver.
template <class Link>
void pack(const Segments& segments, std::span<const Link> rows_and_homes, Parcel& parcel) {
  const std::size_t before = parcel.size(), stride = sizeof(Link) + segments.bytes_per_row();
  parcel.resize(before + stride * rows_and_homes.size());
  std::byte* field = parcel.data() + before;
  const auto put = [&](auto value_of) {
    std::size_t at = 0;
    for (const Link& link : rows_and_homes) {
      const auto value = value_of(link);
      std::memcpy(field + std::exchange(at, at + stride), &value, sizeof value);
    }
    field += sizeof value_of(Link{});
  };
  put([](const Link& link) { return link; });
  Segments::for_each_column(segments, [&](const auto& column) {
    put([values = column.data()](const Link& link) { return values[link.row]; });
  });
}
template <class Link>
void pack(const Segments& segments, const Link& row_and_home, Parcel& parcel) {
  pack(segments, std::span(&row_and_home, 1), parcel);
}

// Appends the rows as they were packed, and calls arrived with each new row and its home.
template <class Link = RowLink, class Arrived>
void unpack(const Parcel& parcel, Segments& segments, Arrived arrived) {
  const std::size_t stride = sizeof(Link) + segments.bytes_per_row();
  const Row first = segments.append(parcel.size() / stride), end = segments.size();
  // A column at a time, of as many rows as stay in the cache.
  for (Row block = first; block < end; block += kBatch) {
    const std::size_t n = std::min<std::size_t>(kBatch, end - block);
    const std::byte* start = &parcel[(block - first) * stride];
    const std::byte* field = start + sizeof(Link);
    Segments::for_each_column(segments, [&](auto& column) {
      auto* values = &column[block];
      const std::byte* from = std::exchange(field, field + sizeof *values);
      for (std::size_t i = 0; i < n; ++i)
        std::memcpy(values + i, from + i * stride, sizeof *values);
    });
    for (std::size_t i = 0; i < n; ++i) {
      Link link{};
      std::memcpy(&link, start + i * stride, sizeof link);
      link.row = block + i;
      arrived(link);
    }
  }
}

// The ranks that share a realization, and this one's ties to them during a window.
struct Ranks : Team {
  using Team::Team;

  // Adds copies of other ranks' rows, whose fates are not known here yet.
  RowRange add_ghosts(const Parcel& parcel, Segments& segments, Role role) {
    const Row first = segments.size();
    unpack(parcel, segments, [&](const RowLink& link) { make_ghost(link, segments, role); });
    return {first, segments.size()};
  }
  void make_ghost(const RowLink& link, Segments& segments, Role role) {
    segments.role[link.row] = role;
    segments.fate[link.row].sure = 0;
    segments.parent[link.row] = kNoRow;
    ghosts.push_back(link);
  }
  RowLink own(Row row) const { return {row, group().rank(), row}; }
  // Of a row in `ghosts`.
  const RowLink& home_of(Row ghost) const {
    return *std::partition_point(ghosts.begin(), ghosts.end(),
                                 [&](const RowLink& link) { return link.row < ghost; });
  }

  std::vector<RowLink> ghosts;     // copies here of rows that live elsewhere, by row
  std::vector<RowLink> followers;  // rows here whose fates other ranks wait for
};

}  // namespace sward::engine
