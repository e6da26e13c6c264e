#pragma once

#include <span>

#include "parallel/communicator.hpp"
#include "simulation/windows/plan/arrow_load.hpp"
#include "simulation/windows/questions.hpp"
#include "simulation/windows/window.hpp"

namespace sward::engine {

// Births and transitions that neighbours raise bring newcomers, who shoot and are shot at in turn.
// That can run away in any window. So a window ends once the proposals up to some tick would bring
// too many rows, in all or beyond their first generation's share. It also ends at the first
// proposal that has too many arrows behind it or is one birth too many for its actor. All counts
// are over all ranks.
class RunawayWatch {
 public:
  RunawayWatch(const Window& window, const Segments& segments, const Communicator& group,
               Horizon& horizon)
      : window_(window), segments_(segments), group_(group), horizon_(horizon) {}

  void open(std::uint64_t individuals);

  struct Review {
    Tick adopt_until;            // later proposals wait, as they may yet fall beyond the horizon
    std::uint64_t waiting_rows;  // that all the proposals would bring
  };
  // Collective. Those from `first_new` on are the latest generation's. `sources` is how many
  // could shoot in the first.
  Review review(std::span<const Proposal> waiting, std::size_t first_new, std::uint64_t sources);
  // The next generation comes from so many rows that no arrow brought.
  void note_other_rows(std::uint64_t rows) { last_adopted_ = rows; }

  // That the first generation brought, and all of them.
  std::uint64_t first_rows() const { return first_rows_; }
  std::uint64_t rows() const { return rows_; }

 private:
  std::uint64_t rows_of(const Proposal& proposal) const;
  void note(std::span<const Proposal> proposals, std::uint64_t& rows);
  void follow_overworked_actors();

  const Window& window_;
  const Segments& segments_;
  const Communicator& group_;
  Horizon& horizon_;
  std::vector<std::uint64_t> rows_by_species_;  // that one newcomer is expected to bring
  std::uint64_t budget_ = 0, spare_rows_ = 0, rows_ = 0, first_rows_ = 0, last_adopted_ = 0;
  bool is_first_ = true;
  // This rank's: all of them, and those beyond the first generation's share.
  TickHistogram noted_rows_, excess_rows_;
  std::vector<std::pair<Row, Tick>> noted_births_;
  std::vector<std::uint8_t> per_actor_;
};

}  // namespace sward::engine
