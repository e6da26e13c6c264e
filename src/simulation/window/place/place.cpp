#include "simulation/window/place/place.hpp"

#include "model/records.hpp"

namespace sward::engine {
namespace {

void receive_newcomers(Window& window, int sender, const std::vector<PackedSegment>& arrivals) {
  Segments& segments = window.segments;
  const Row first = segments.size();
  for (const PackedSegment& packed : arrivals) {
    window.followers.push_back({segments.unpack(packed, packed.role), sender, packed.row});
  }
  for (std::size_t i = 0; i < arrivals.size(); ++i) {
    const Row parent = arrivals[i].parent;
    const auto companion =
        std::lower_bound(arrivals.begin(), arrivals.end(), parent,
                         [](const auto& packed, Row row) { return packed.row < row; });
    Row local = first + (companion - arrivals.begin());
    if (companion == arrivals.end() || companion->row != parent) {
      PackedSegment stand_in{};
      stand_in.end = kNever;
      stand_in.rank = sender;
      stand_in.row = parent;
      local = window.add_ghost(stand_in, Role::witness);
    }
    segments.parent[first + i] = local;
  }
}

Individual take_out(Segments& s, Row row) {
  const Individual taken{s.position_of(row), s.stream[row], s.has_founders ? s.founder[row] : 0,
                         s.species[row]};
  const Row last = s.size() - 1;
  s.set_position(row, s.position_of(last));
  s.stream[row] = s.stream[last];
  s.species[row] = s.species[last];
  if (s.has_founders) s.founder[row] = s.founder[last];
  s.resize(last);
  return taken;
}

}  // namespace

void send_to_owners(Window& window, Row first) {
  if (!window.shared()) return;
  Segments& segments = window.segments;
  const Box own = window.own_box();
  Column<Row> leaving;
  Halo::find_outside(segments, first, &own, leaving);
  Mail<PackedSegment> outbox;
  for (const Row row : leaving) {
    if (segments.role[row] != Role::resident && segments.role[row] != Role::gate) continue;
    outbox[window.decomposition.owner(segments.position_of(row))].push_back(
        segments.pack(row, window.group().rank()));
    segments.role[row] = Role::witness;
    segments.fate[row].sure = 0;
  }
  for (const auto& [sender, arrivals] : window.exchanger.deliver(outbox)) {
    receive_newcomers(window, sender, arrivals);
  }
}

void exchange_halo(Window& window, const Halo& halo, Row first) {
  const Segments& segments = window.segments;
  Mail<PackedSegment> outbox;
  halo.distribute(
      segments, first,
      [&](Row row) {
        return segments.role[row] == Role::resident &&
               window.rules.species[segments.species[row]].is_source;
      },
      [&](int rank, Row row) {
        outbox[rank].push_back(segments.pack(row, window.group().rank()));
      });
  for (const auto& letter : window.exchanger.deliver(outbox)) {
    for (const PackedSegment& packed : letter.second) window.add_ghost(packed, Role::halo);
  }
}

void migrate(Window& window) {
  if (!window.shared()) return;
  // In portions, so that moving everyone needs little extra memory.
  constexpr std::size_t kPortion = std::size_t{1} << 18;
  Segments& segments = window.segments;
  const Box own = window.own_box();
  Column<Row> leaving;
  Halo::find_outside(segments, 0, &own, leaving);
  std::size_t left = leaving.size();
  for (bool more = true; more;) {
    Mail<Individual> outbox;
    // From the back, as each gap is filled with the last row.
    for (std::size_t sent = 0; sent < kPortion && left > 0; ++sent) {
      const Individual individual = take_out(segments, leaving[--left]);
      outbox[window.decomposition.owner(individual.position)].push_back(individual);
    }
    more = left > 0;
    for (const auto& letter : window.exchanger.deliver(outbox, more)) segments.add(letter.second);
  }
}

}  // namespace sward::engine
