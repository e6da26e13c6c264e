#include "simulation/windows/propose/matchmaker.hpp"

#include "model/formula/arithmetic.hpp"
#include "simulation/windows/rows/select.hpp"

namespace sward::engine {

Matchmaker::Matchmaker(const Window& window, Segments& segments, Questions& questions)
    : window_(window),
      segments_(segments),
      questions_(questions),

      strengths_(window, segments) {
  const WindowRules& rules = window.rules;
  for (const KernelTable* kernel : rules.mate_kernels) {
    Field& field = fields_.emplace_back(*kernel, window.torus);
    field.is_source.resize(rules.species.size());
    for (std::size_t k = 0; k < rules.model.interactions.size(); ++k) {
      const Interaction& one = rules.model.interactions[k];
      if (one.affects != Affects::mate || rules.shared.kernels[k] != kernel) continue;
      for (const int source : one.sources()) field.is_source[source] = 1;
    }
  }
}

void Matchmaker::open() {
  courted_ = 0;
  births_.clear();
  late_gates_.clear();
  keys_.clear();
  for (const SpeciesRules& own : window_.rules.species) {
    while (own.mates && keys_.size() <= own.mates->terms.size())
      keys_.push_back(window_.key.derive(Purpose::mate, keys_.size()));
  }
}

void Matchmaker::index(RowRange rows) {
  for (Field& field : fields_) {
    select_rows(segments_, rows, field.is_source.data(), Role::halo, members_);
    const double reach = window_.rules.mate_reach(field.kernel.range(), window_.length);
    (rows.first == 0 ? field.all : field.newest)
        .fill(segments_, members_, reach, double(members_.size()));
    if (rows.first == 0) continue;
    for (const Row row : members_) field.all.insert(row, segments_.position_of(row));
  }
}

std::span<const Sequel> Matchmaker::court() {
  Segments& s = segments_;
  const RowRange rows{courted_, s.size()};
  index(rows);
  const std::size_t earlier = births_.size();
  for (Row row = std::max(rows.first, s.survivors); row < rows.end; ++row) {
    if (s.role[row] == Role::gate && s.cause[row] == kBirth &&
        window_.rules.species[s.species[row]].mates)
      births_.push_back({row});
  }
  courted_ = rows.end;
  suits_.clear();
  for (std::size_t k = 0; k < births_.size(); ++k) {
    Birth& birth = births_[k];
    const Tick tick = s.start[birth.gate];
    if (tick > window_.horizon.tick()) continue;
    race(birth, k >= earlier);
    for (Suitor& suitor : std::span(birth.suitors).first(birth.count)) {
      if (suitor.gate != kNoRow) continue;
      suitor.gate = add_suit(birth, suitor);
      suits_.push_back(
          {{s.stream[suitor.gate], s.parent[birth.gate], suitor.mate, tick, kBirth}, suitor.gate});
    }
  }
  return suits_;
}

Row Matchmaker::add_suit(const Birth& birth, const Suitor& suitor) {
  const Row mate = suitor.mate;
  Segments& s = segments_;
  const std::uint64_t stream = scramble(scramble(s.stream[birth.gate] + suitor.term) +
                                        (mate == kNoRow ? 0 : s.stream[mate]));
  const Row gate = add_gate(s, {stream, s.parent[birth.gate], mate, s.start[birth.gate], kSuit});
  s.parent[gate] = birth.gate;
  return gate;
}

// Fills near_ with those who may be alive then, and place_.
void Matchmaker::find_near(const NeighbourCells& cells, const KernelTable& kernel, Row actor,
                           Tick tick) {
  const Segments& s = segments_;
  const Torus& torus = window_.torus;
  const double reach = window_.rules.mate_reach(kernel.range(), window_.length);
  cells.find(s.position_of(actor), reach * reach, actor, near_.rows, near_.squares);
  const auto is_absent = [&](Row row) {
    return tick <= s.start[row] || tick > s.fate[row].maybe || s.ids()[row] == s.ids()[actor];
  };
  near_.rows.resize(std::remove_if(near_.rows.begin(), near_.rows.end(), is_absent) -
                    near_.rows.begin());
  offsets_.clear();
  const bool moves = window_.rules.mate_diffusion > 0;
  for (std::size_t done = 0; done < near_.size(); done += kBatch) {
    const std::size_t n = std::min(kBatch, near_.size() - done);
    for (std::size_t i = 0; moves && i < n; ++i)
      paths_.ask(i, window_.motion, s, near_.rows[done + i], tick);
    if (moves) paths_.trace(window_.motion, n);
    for (std::size_t i = 0; i < n; ++i) {
      const Position at_rest = s.position_of(near_.rows[done + i]);
      offsets_.push_back(
          offset_between(torus, place_, moves ? paths_.place(torus, i, at_rest) : at_rest));
    }
  }
  near_.place(kernel, torus, offsets_);
}

// A birth that has been seen before meets only the newest rows.
void Matchmaker::race(Birth& birth, bool is_new) {
  const Segments& s = segments_;
  const Row actor = s.parent[birth.gate];
  const Tick tick = s.start[birth.gate];
  const double time = window_.time_at(tick);
  place_ = s.position_of(actor);
  if (window_.rules.diffuses) {
    paths_.ask(0, window_.motion, s, actor, tick);
    paths_.trace(window_.motion, 1);
    place_ = paths_.place(window_.torus, 0, place_);
  }
  const Sum& mates = *window_.rules.species[s.species[actor]].mates;
  const Subjects pair{1,
                      for_all(actor),
                      for_all(time),
                      {for_all(place_[0]), for_all(place_[1]), for_all(place_[2])}};
  for (std::size_t k = 0; k < mates.terms.size(); ++k) {
    const Term& term = mates.terms[k];
    const Field& field =
        *std::ranges::find(fields_, term.kernel, [](const Field& one) { return &one.kernel; });
    find_near(is_new ? field.all : field.newest, field.kernel, actor, tick);
    const double* strengths = strengths_.on_target(term, pair, near_);
    // The images of one row follow each other.
    double weight = 0;
    for (std::size_t i = 0; i < near_.size(); ++i) {
      weight += strengths[i] * near_.values[i];
      if (i + 1 == near_.size() || near_.rows[i + 1] != near_.rows[i])
        enter(birth, near_.rows[i], std::exchange(weight, 0), k);
    }
  }
  const Scope own{window_, {time, time}, box_around(window_.torus, place_), {s, actor}};
  if (is_new) enter(birth, actor, mates.self.range_in(own).low, mates.terms.size());
}

bool Matchmaker::is_sure(const Birth& birth, Row mate) const {
  const Segments& s = segments_;
  return mate == s.parent[birth.gate] ||
         (s.start[mate] == 0 && !window_.rules.species[s.species[mate]].ends_by_others);
}

void Matchmaker::enter(Birth& birth, Row mate, double weight, std::size_t term) {
  if (weight == 0) return;
  Segments& s = segments_;
  const double time = -formula::logarithm(to_uniform(
                          keys_[term].draw(s.stream[birth.gate], s.stream[mate]).first)) /
                      weight;
  auto& suitors = birth.suitors;
  int place = birth.count;
  while (place > 0 && time < suitors[place - 1].time) --place;
  birth.has_more |= birth.count == kMostSuitors;
  if (place == kMostSuitors || (place > 0 && is_sure(birth, suitors[place - 1].mate))) return;
  const int staying = is_sure(birth, mate) ? place : std::min(birth.count, kMostSuitors - 1);
  for (int k = staying; k < birth.count; ++k) {
    if (suitors[k].gate != kNoRow) s.fate[suitors[k].gate] = {0, 0};
  }
  for (int k = staying; k > place; --k) suitors[k] = suitors[k - 1];
  suitors[place] = {time, mate, static_cast<std::uint32_t>(term)};
  birth.count = staying + 1;
}

void Matchmaker::close() {
  for (const Birth& birth : births_) {
    const Tick tick = segments_.start[birth.gate];
    const auto unless_alive = [&](Row gate, int rivals) {
      for (int k = 0; k < rivals; ++k)
        questions_.vetoes.push_back({gate, birth.suitors[k].mate, tick});
    };
    for (int k = 0; k < birth.count; ++k) {
      questions_.births.push_back({birth.suitors[k].gate, birth.suitors[k].mate, tick});
      unless_alive(birth.suitors[k].gate, k);
    }
    if (birth.has_more && !is_sure(birth, birth.suitors[birth.count - 1].mate))
      unless_alive(late_gates_.emplace_back(add_suit(birth, {INFINITY, kNoRow})), birth.count);
  }
}

Tick Matchmaker::first_late_tick() const {
  Tick first = kNever;
  for (const Row gate : late_gates_) {
    if (segments_.fate[gate].maybe > 0) first = std::min(first, segments_.start[gate]);
  }
  return first;
}

std::vector<std::uint64_t> Matchmaker::late_parents(Tick tick) const {
  const Segments& s = segments_;
  std::vector<std::uint64_t> ids;
  for (const Row gate : late_gates_) {
    if (s.fate[gate].maybe > 0 && s.start[gate] == tick)
      ids.push_back(s.ids()[s.parent[s.parent[gate]]]);
  }
  return ids;
}

}  // namespace sward::engine
