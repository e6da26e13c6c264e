#include "simulation/windows/place/place.hpp"

namespace sward::engine {
namespace {

// A newcomer's parent came in the same parcel, or else gets a stand-in that waits for news of it.
void receive_newcomers(Ranks& ranks, Segments& segments, const Parcel& parcel) {
  const std::size_t known = ranks.followers.size();
  unpack(parcel, segments, [&](const RowLink& link) { ranks.followers.push_back(link); });
  const std::span<const RowLink> arrivals = std::span(ranks.followers).subspan(known);
  for (const RowLink& arrival : arrivals) {
    const Row parent = segments.parent[arrival.row];
    if (parent == kNoRow) continue;
    const auto companion = std::ranges::lower_bound(arrivals, parent, {}, &RowLink::remote_row);
    if (companion != arrivals.end() && companion->remote_row == parent) {
      segments.parent[arrival.row] = companion->row;
      continue;
    }
    const Row stand_in = segments.append(1);
    Segments::for_each_column(segments, [&](auto& column) { column[stand_in] = {}; });
    segments.role[stand_in] = Role::witness;
    segments.fate[stand_in] = {0, kNever};
    segments.parent[arrival.row] = stand_in;
    ranks.ghosts.push_back({stand_in, arrival.rank, parent});
  }
}

}  // namespace

void send_to_owners(Ranks& ranks, Segments& segments, Row first) {
  if (!ranks.shared()) return;
  const Box own = ranks.own_box();
  Column<Row> leaving;
  Halo::find_outside(segments, first, &own, leaving);
  Mail<std::byte> outbox;
  for (const Row row : leaving) {
    if (segments.role[row] != Role::resident && segments.role[row] != Role::gate) continue;
    pack(segments, ranks.own(row), outbox[ranks.decomposition.owner(segments.position_of(row))]);
    segments.role[row] = Role::witness;
    segments.fate[row].sure = 0;
  }
  for (const auto& letter : ranks.exchanger.deliver(outbox)) {
    receive_newcomers(ranks, segments, letter.second);
  }
}

void exchange_halo(const WindowRules& rules, Ranks& ranks, Segments& segments, const Halo& halo,
                   Row first) {
  Mail<std::byte> outbox;
  const auto send = [&](int rank, std::span<const Row> rows) {
    Parcel& parcel = outbox[rank];
    parcel.reserve(rows.size() * (sizeof(RowLink) + segments.bytes_per_row()));
    std::array<RowLink, kBatch> links;
    for (std::size_t done = 0; done < rows.size(); done += kBatch) {
      const std::size_t n = std::min(kBatch, rows.size() - done);
      for (std::size_t i = 0; i < n; ++i) links[i] = ranks.own(rows[done + i]);
      pack(segments, std::span<const RowLink>(links.data(), n), parcel);
    }
  };
  halo.distribute(
      segments, first,
      [&](Row row) {
        return int{segments.role[row] == Role::resident} &
               int{rules.species[segments.species[row]].in_halo};
      },
      send);
  for (const auto& letter : ranks.exchanger.deliver(outbox)) {
    ranks.add_ghosts(letter.second, segments, Role::halo);
  }
}

void migrate(const Model& model, Ranks& ranks, Segments& segments) {
  if (!ranks.shared()) return;
  // In portions, so that moving everyone needs little extra memory.
  constexpr std::size_t kPortion = std::size_t{1} << 18;
  const Box own = ranks.own_box();
  Column<Row> leaving;
  Halo::find_outside(segments, 0, &own, leaving);
  std::size_t left = leaving.size();
  Individuals moving(model);
  for (bool more = true; more;) {
    Mail<std::uint64_t> outbox;
    moving.resize(1);
    // From the back, as each gap is filled with the last row.
    for (std::size_t sent = 0; sent < kPortion && left > 0; ++sent) {
      const Row row = leaving[--left];
      segments.copy_out(row, segments.stream[row], moving, 0);
      auto& words = outbox[ranks.decomposition.owner(segments.position_of(row))];
      words.insert(words.end(), moving.words.begin(), moving.words.end());
      segments.remove(row);
    }
    more = left > 0;
    for (auto& letter : ranks.exchanger.deliver(outbox, more)) {
      moving.words = std::move(letter.second);
      segments.add(moving);
    }
  }
}

}  // namespace sward::engine
