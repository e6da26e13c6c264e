#pragma once

#include <span>

#include "parallel/communicator.hpp"
#include "simulation/plan/arrow_load.hpp"
#include "simulation/window/questions.hpp"
#include "simulation/window/window.hpp"

namespace sward::engine {

// Births and transitions that neighbours raise bring newcomers, who shoot and are shot at in turn.
// That can run away in any window. So a window ends once the proposals up to some tick would bring
// too many rows, in all or beyond their first generation's share. It also ends at the first
// proposal that has too many arrows behind it or is one birth too many for its actor. These are
// stopping times: they depend on nothing later, and so leave the process unbiased. All counts are
// over all ranks.
class RunawayWatch {
 public:
  RunawayWatch(const Window& window, const Segments& segments, const Communicator& group)
      : window_(window), segments_(segments), group_(group) {}

  void open(std::uint64_t individuals);

  struct Verdict {
    Tick horizon;
    Tick adopt_until;            // later proposals wait, as they may yet fall beyond the horizon
    std::uint64_t waiting_rows;  // that all the proposals would bring
  };
  // Collective. Those from `first_new` on are the latest generation's. `sources` is how many
  // could shoot in the first.
  Verdict review(std::span<const Proposal> waiting, std::size_t first_new, std::uint64_t sources);

  // That the first generation brought, and all of them.
  std::uint64_t first_rows() const { return first_rows_; }
  std::uint64_t rows() const { return rows_; }

 private:
  using Histogram = std::vector<std::int64_t>;

  std::uint64_t rows_of(const Proposal& proposal) const;
  Tick note(std::span<const Proposal> proposals, std::uint64_t& rows);
  Tick first_overworked_actor();
  Tick tick_of_runaway() const;
  Tick tick_past(Histogram& histogram, std::uint64_t rows) const;

  const Window& window_;
  const Segments& segments_;
  const Communicator& group_;
  std::vector<std::uint64_t> rows_by_species_;  // that one newcomer is expected to bring
  std::uint64_t budget_ = 0, spare_rows_ = 0, rows_ = 0, first_rows_ = 0, last_adopted_ = 0;
  bool is_first_ = true;
  Histogram noted_rows_, noted_first_rows_;  // this rank's, by tick
  std::vector<std::pair<Row, Tick>> noted_births_;
  std::vector<std::uint8_t> per_actor_;
};

}  // namespace sward::engine
