#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <limits>
#include <span>
#include <string>
#include <vector>

// What the deterministic solvers hand out. Arrays are row-major; NaN stands for "not reached".
namespace sward {

inline constexpr double kNotComputed = std::numeric_limits<double>::quiet_NaN();

// A periodic box of nodes, or with `radial` a row of points[0] distances up to extent[0].
struct GridShape {
  int dimension = 0;  // 0: no grid was needed, as for the mean field
  bool radial = false;
  std::array<double, 3> extent{1, 1, 1};
  std::array<int, 3> points{1, 1, 1};

  std::uint64_t size() const { return std::uint64_t(points[0]) * points[1] * points[2]; }
  bool operator==(const GridShape&) const = default;
};

// For people, such as "128 x 128 points over 1 x 1".
std::string describe(const GridShape& shape);

enum class SteadyOutcome { not_asked = 0, stable = 1, unstable = 2, none = 3 };

// What one solve in time gives.
struct MomentCourse {
  std::vector<double> density;            // [time][species]
  std::vector<double> pair_density;       // [pair_time][species][neighbour][r]; empty without pairs
  std::vector<double> pair_time_density;  // [pair_time][species]
  std::vector<double> crowding;           // [pair_time][interaction]; NaN without targets
  std::vector<double> triplet_term;      // [pair_time][interaction][partner][r]; empty unless asked
  std::vector<double> totals;            // [time][species][total]
  std::vector<double> invasion_rate;     // [species], of an equilibrium; NaN for those present
  double breakdown_time = kNotComputed;  // NaN unless the closure crashed
  std::string breakdown_cause;           // also among the warnings
};

struct MomentRecord : MomentCourse {
  std::vector<double> steady_density;        // [species]; NaN unless an equilibrium was found
  std::vector<double> other_steady_density;  // [species]; NaN unless a second stable one was found
  SteadyOutcome steady = SteadyOutcome::not_asked;
  double steady_growth_rate = kNotComputed;     // of the least damped disturbance
  double error_estimate = kNotComputed;         // the largest relative error of a density
  double negative_triplet_time = kNotComputed;  // NaN unless T was seen below zero
  double gap_to_second_closure = kNotComputed;  // NaN unless one was asked for
  GridShape grid;
  std::vector<std::string> warnings;  // one line each; they name neither case nor closure
};

struct FieldRecord {
  std::vector<double> density;  // [time][species], the mean over the domain
  std::vector<double> totals;   // [time][species][total]
  double error_estimate = kNotComputed;
  double breakdown_time = kNotComputed;
  GridShape grid;
  std::vector<std::string> warnings;
};

// This rank's rows of one array [points[0]][points[1]][points[2]]; there may be none.
struct Slab {
  GridShape grid;
  std::array<std::vector<double>, 3> coordinates;  // of all nodes along each axis, increasing
  std::uint64_t first_row = 0;
  std::uint64_t rows = 0;
  std::span<const double> values;
};

// Sinks are called equally often on every rank of the group, always with the final grid.
// C_ij at lags in [-extent / 2, extent / 2), in two calls: the rows of negative lags, then the
// rest. On a radial grid, in one call and along one axis of distances.
using LagFieldSink =
    std::function<void(std::size_t pair_time, int species, int neighbour, const Slab&)>;
// n_i over the domain in one call, with an index into snapshot_times().
using FieldSink = std::function<void(std::size_t snapshot, int species, const Slab&)>;

// A solver between two steps: a header that is the same on every rank, and one long array of which
// each rank holds some pieces. Neither depends on the number of ranks.
struct SolverState {
  struct Piece {
    std::uint64_t offset = 0;
    std::span<const double> values;
  };

  std::string header;  // bytes, not text
  std::uint64_t size = 0;
  std::vector<Piece> pieces;  // as many on every rank, some perhaps empty
};

// Fills `values` from the saved array. Called equally often on every rank.
using StateReader = std::function<void(std::uint64_t offset, std::span<double> values)>;

class Archive;

// A solver that can stop between two steps.
class Resumable {
 public:
  // Optional, before the first step: go on from a saved state, on any number of ranks.
  void resume(const std::string& header, const StateReader& read);
  // Valid until the next step.
  SolverState state();

 protected:
  ~Resumable() = default;
  // Writes if there is somewhere to save to, and otherwise reads.
  virtual void archive_to(Archive& header, SolverState* saved, const StateReader& read) = 0;
};

// What a solver expects of a case, without solving it.
struct SolverForecast {
  GridShape first_grid;
  GridShape largest_grid;  // where refinement would stop at the latest
  double first_bytes_per_rank = 0;
  double largest_bytes_per_rank = 0;
  int useful_ranks = 1;  // more ranks than this on one solve mostly wait
  std::string method;    // one line for people
};

}  // namespace sward
