#pragma once

#include <array>
#include <span>

namespace sward {

// The joint law of a few sums over neighbours, none negative, as four points for each.
//
// One sum alone has the law with its first three cumulants in the family that runs from Poisson's,
// which is exact for a count, to the gamma law. Its points are those of Gauss's rule, so seven
// moments are right. Each later sum is the part that it shares with those before, which keeps a
// whole above its part, plus such a variable of its own.
class SumSpread {
 public:
  static constexpr int kMostSums = 4;

  using Values = std::array<double, kMostSums>;
  using Matrix = std::array<Values, kMostSums>;

  // Of a matrix only [a][b] with b <= a is read. The sums with the fewest neighbours come first.
  struct Cumulants {
    int sums = 0;
    Values mean{};
    Matrix by_chance{};    // the covariance, if the neighbours were independent
    Values third{};        // likewise
    Matrix by_clusters{};  // what their own covariance adds
  };
  struct Outcome {
    Values values{};
    double weight = 0;
  };

  explicit SumSpread(const Cumulants& cumulants);

  int points() const { return points_; }
  // With more or fewer neighbours of the same kind, so that the sums have these means.
  void place(const Values& means, std::span<Outcome> outcomes) const;

 private:
  struct Path;
  void place_from(int sum, const Values& means, double weight, Path& path) const;

  int sums_;
  int points_ = 1;
  Matrix shared_{};  // how much of an earlier sum's own part a later one holds
  Matrix slopes_{};  // of a later sum's mean, on the surprise in an earlier one
  Values grains_{};  // of each own part: its variance over its mean
  Values skews_{};   // 1 for Poisson's law, and 2 for the gamma law
};

}  // namespace sward
