#pragma once

#include <algorithm>
#include <cstring>
#include <vector>

#include "parallel/exchange.hpp"
#include "simulation/population/segments.hpp"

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
void pack(const Segments& segments, const Link& row_and_home, Parcel& parcel) {
  const std::size_t before = parcel.size();
  parcel.resize(before + sizeof(Link) + segments.bytes_per_row());
  std::byte* next = &parcel[before];
  const auto put = [&](const auto& value) {
    std::memcpy(std::exchange(next, next + sizeof value), &value, sizeof value);
  };
  put(row_and_home);
  Segments::for_each_column(segments, [&](const auto& column) { put(column[row_and_home.row]); });
}

// Appends the rows as they were packed, and calls arrived with each new row and its home.
template <class Link = RowLink, class Arrived>
void unpack(const Parcel& parcel, Segments& segments, Arrived arrived) {
  const std::byte* next = parcel.data();
  const auto get = [&](auto& value) {
    std::memcpy(&value, std::exchange(next, next + sizeof value), sizeof value);
  };
  const std::size_t count = parcel.size() / (sizeof(Link) + segments.bytes_per_row());
  for (Row row = segments.append(count), end = segments.size(); row < end; ++row) {
    Link link{};
    get(link);
    Segments::for_each_column(segments, [&](auto& column) { get(column[row]); });
    link.row = row;
    arrived(link);
  }
}

// The ranks that share a realization, and this one's ties to them during a window.
struct Ranks {
  Ranks(const Domain& domain, const Communicator& ranks)
      : exchanger(ranks), decomposition(domain, ranks.size()) {}

  const Communicator& group() const { return exchanger.group(); }
  bool shared() const { return group().size() > 1; }
  Box own_box() const { return decomposition.box(group().rank()); }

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

  Exchanger exchanger;
  Decomposition decomposition;
  std::vector<RowLink> ghosts;     // copies here of rows that live elsewhere, by row
  std::vector<RowLink> followers;  // rows here whose fates other ranks wait for
};

}  // namespace sward::engine
