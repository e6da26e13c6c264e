#include "closures/term_fit.hpp"

#include <Eigen/Dense>
#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

namespace sward {
namespace {

using Terms = Eigen::Vector4d;
using CaseList = std::vector<std::size_t>;

// The cases are split into at most this many parts, and each is left out in turn.
constexpr std::size_t kMostFolds = 4;
// Few cases leave some weights free. A move of 1 from the start must gain this much error.
constexpr double kPullToStart = 0.01;
// Wide enough that the solver's own error of 1e-3 does not spoil a difference.
constexpr double kDifferenceStep = 0.03;

struct Misfit {
  double error = 0;
  Eigen::VectorXd residuals;  // relative, with signs; NaN after a breakdown
};

// Minimises the mean error by Levenberg-Marquardt steps, and solves nothing twice.
class TermSearch {
 public:
  TermSearch(const std::vector<SimulatedCase>& cases, const Communicator& group)
      : cases_(for_searching(cases)), group_(group) {}

  bool of_averages() const { return cases_.front().model.time.average_from.has_value(); }

  double error(const Terms& terms, const CaseList& used) {
    double sum = 0;
    for (const Misfit* misfit : misfits(terms, used)) sum += misfit->error;
    return sum / double(used.size());
  }

  Terms fit(const CaseList& used) {
    // Power 2 with weights (4, 1, 1) and (1, 1, 1), and power 1.
    const std::array starts{Terms(0.8, 0.2, 0.2, 0.4), Terms(0.5, 0.5, 0.5, 1), Terms(0, 0, 0, 1)};
    const Terms start =
        *std::ranges::min_element(starts, {}, [&](auto& t) { return error(t, used); });
    const auto cost = [&](const Terms& terms) {
      return error(terms, used) + kPullToStart * (terms - start).squaredNorm();
    };
    Terms best = start;
    double damping = 0.1;
    for (int round = 0; round < 30 && damping < 100; ++round) {
      const Terms trial = best + step_from(best, start, damping, used);
      const double gain = cost(best) - cost(trial);
      damping *= gain > 0 ? 0.3 : 8;
      if (gain > 0) best = trial;
      if (gain > 0 && gain < 2e-4) break;
    }
    return (1000 * best).array().round() / 1000;
  }

 private:
  // The least sum of sizes of the linearised residuals, by reweighted least squares.
  Terms step_from(const Terms& here, const Terms& start, double damping, const CaseList& used) {
    const auto base = misfits(here, used);
    std::vector<Eigen::MatrixX4d> slopes;
    slopes.reserve(base.size());
    for (const Misfit* misfit : base) slopes.emplace_back(misfit->residuals.size(), 4);
    for (int k = 0; k < 4; ++k) {
      const auto moved = misfits(here + kDifferenceStep * Terms::Unit(k), used);
      for (std::size_t c = 0; c < base.size(); ++c) {
        slopes[c].col(k) = (moved[c]->residuals - base[c]->residuals) / kDifferenceStep;
      }
    }
    Terms step = Terms::Zero();
    for (int pass = 0; pass < 100; ++pass) {
      Eigen::Matrix4d normal = 2 * (damping + kPullToStart) * Eigen::Matrix4d::Identity();
      Terms right = 2 * kPullToStart * (start - here);
      for (std::size_t c = 0; c < base.size(); ++c) {
        if (!slopes[c].allFinite()) continue;
        const Eigen::VectorXd& residuals = base[c]->residuals;
        const double negligible = 1e-3 / double(residuals.size());
        const Eigen::VectorXd weights =
            (residuals + slopes[c] * step).cwiseAbs().cwiseMax(negligible).cwiseInverse() /
            double(base.size());
        normal += slopes[c].transpose() * weights.asDiagonal() * slopes[c];
        right -= slopes[c].transpose() * weights.cwiseProduct(residuals);
      }
      step = normal.llt().solve(right);
    }
    return step;
  }

  std::vector<const Misfit*> misfits(const Terms& terms, const CaseList& used) {
    const ClosureTerms key{terms[0], terms[1], terms[2], terms[3]};
    auto& known = known_[key];
    CaseList wanted;
    std::vector<SimulatedCase> unsolved;
    for (const std::size_t c : used) {
      if (known.contains(c)) continue;
      wanted.push_back(c);
      unsolved.push_back(cases_[c]);
    }
    const ClosureScore score = score_closure(unsolved, {.power = 2, .terms = key}, group_);
    for (std::size_t k = 0; k < wanted.size(); ++k)
      known[wanted[k]] = misfit_of(unsolved[k], score, k);
    std::vector<const Misfit*> found;
    found.reserve(used.size());
    for (const std::size_t c : used) found.push_back(&known[c]);
    return found;
  }

  Misfit misfit_of(const SimulatedCase& simulated, const ClosureScore& score, std::size_t k) const {
    using Table = Eigen::Map<const Eigen::MatrixXd>;  // a row for each species
    const auto species = std::ssize(simulated.density);
    if (of_averages()) {
      const Table truth(simulated.density.data(), species, 1);
      return {score.case_error[k],
              (Table(score.density[k].data(), species, 1) - truth) / truth.sum()};
    }
    const auto times = std::ssize(simulated.course) / species;
    const Table truth(simulated.course.data(), species, times);
    const Eigen::ArrayXd totals = truth.rowwise().sum();
    // The error is that of the worst species, but a step must mind them all, so it takes their
    // mean.
    const Eigen::MatrixXd gaps =
        (Table(score.course[k].data(), species, times) - truth).array().colwise() *
        (totals > 0).select(1 / (totals * double(species)), 0);
    return {score.case_trajectory_error[k], gaps.reshaped()};
  }

  std::vector<SimulatedCase> cases_;
  const Communicator& group_;
  std::map<ClosureTerms, std::map<std::size_t, Misfit>> known_;
};

}  // namespace

TermFit fit_terms(const std::vector<SimulatedCase>& cases, const Communicator& group) {
  TermSearch search(cases, group);
  CaseList all(cases.size());
  std::iota(all.begin(), all.end(), 0);
  const Terms best = search.fit(all);
  TermFit fit{
      {best[0], best[1], best[2], best[3]}, search.of_averages(), search.error(best, all), {}, NAN};
  if (cases.size() < 2) return fit;

  const std::size_t folds = std::min(kMostFolds, cases.size());
  fit.left_out_case_error.resize(cases.size());
  for (std::size_t fold = 0; fold < folds; ++fold) {
    // Along diagonals, so that a sweep of 4 by 4 keeps every value of both keys in each fit.
    CaseList kept, left_out;
    for (const std::size_t c : all)
      ((c + c / folds) % folds == fold ? left_out : kept).push_back(c);
    const Terms terms = search.fit(kept);
    search.error(terms, left_out);  // shares the solves out over the ranks
    for (const std::size_t c : left_out) fit.left_out_case_error[c] = search.error(terms, {c});
  }
  const auto& errors = fit.left_out_case_error;
  fit.left_out_error = std::reduce(errors.begin(), errors.end()) / double(errors.size());
  return fit;
}

}  // namespace sward
