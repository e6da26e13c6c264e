#pragma once

#include <deque>

#include "simulation/neighbours/neighbourhood.hpp"
#include "simulation/windows/propose/nursery.hpp"

namespace sward::engine {

// Finds mates. For each birth, everyone who may be in range runs a race, with an exponential time
// at the rate strength * kernel. The first who is alive is the mate, and so is drawn in proportion
// to that. A litter is proposed for each of the first few. If none of those is alive and there are
// more, the window ends there, and the birth takes place before the next.
class Matchmaker {
 public:
  Matchmaker(const Window& window, Segments& segments, Questions& questions);

  void open();
  // Lets the rows that have been placed since the last call take part, as mates or by their births.
  // Returns the litters to be proposed.
  std::span<const Sequel> court();
  // Once there are no more: lists what each suit depends on.
  void close();

  // Once all is resolved: the first tick at which a birth of this rank is left without its mate, or
  // kNever; and whose births those are.
  Tick first_late_tick() const;
  std::vector<std::uint64_t> late_parents(Tick tick) const;

 private:
  struct Suitor {
    double time;  // in the race
    Row mate;
    std::uint32_t term = 0;  // by which it takes part
    Row gate = kNoRow;
  };
  struct Birth {
    Row gate;
    std::array<Suitor, kMostSuitors>
        suitors{};  // the first in the race; none after one who is sure
    int count = 0;
    bool has_more = false;
  };
  // The sources of one kernel.
  struct Field {
    Field(const KernelTable& of, const Torus& torus) : kernel(of), all(torus), newest(torus) {}

    const KernelTable& kernel;
    std::vector<std::uint8_t> is_source;
    NeighbourCells all, newest;
  };

  void index(RowRange rows);
  void race(Birth& birth, bool is_new);
  void find_near(const NeighbourCells& cells, const KernelTable& kernel, Row actor, Tick tick);
  void enter(Birth& birth, Row mate, double weight, std::size_t term);
  bool is_sure(const Birth& birth, Row mate) const;
  Row add_suit(const Birth& birth, const Suitor& suitor);

  const Window& window_;
  Segments& segments_;
  Questions& questions_;
  std::deque<Field> fields_;
  std::vector<RandomKey> keys_;  // by term
  Row courted_ = 0;              // the rows so far
  std::vector<Birth> births_;
  std::vector<Sequel> suits_;
  std::vector<Row> late_gates_;
  Column<Row> members_;
  Neighbourhood near_;
  std::vector<Point> offsets_;
  PairStrengths strengths_;
  Paths paths_;
  Position place_{};  // of the actor at hand
};

}  // namespace sward::engine
