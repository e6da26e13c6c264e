#include <algorithm>
#include <cstddef>

#include "model/errors.hpp"
#include "model/kernel/kernel_profile.hpp"

namespace sward {
namespace {

// Linear between the rows, constant below the first and 0 after the last.
class TableProfile : public KernelProfile {
 public:
  TableProfile(const KernelSpec& spec, int dimension)
      : KernelProfile(dimension),
        r_(spec.table_r),
        value_(spec.table_value.begin(), spec.table_value.end()) {
    if (!r_.empty() && r_.front() > 0) {
      r_.insert(r_.begin(), 0);
      value_.insert(value_.begin(), spec.table_value.front());
    }
    while (r_.size() > 1 && value_.back() == 0 && value_[r_.size() - 2] == 0) {
      r_.pop_back();
      value_.pop_back();
    }
    if (r_.size() < 2) throw InputError("a table kernel needs a positive value at some r > 0");
    add_up_masses();
  }

  Real support() const override { return r_.back(); }
  std::vector<double> kinks() const override { return {r_.begin() + 1, r_.end() - 1}; }
  Real value(Real x) const override { return interpolate(row_of(x), x); }
  Real written(Real x) const override { return value(x) * total_; }
  Real within(Real x) const override {
    const std::size_t row = row_of(x);
    return within_[row] + mass(row, r_[row], x);
  }
  Real beyond(Real x) const override {
    const std::size_t row = row_of(x);
    return beyond_[row + 1] + mass(row, x, r_[row + 1]);
  }

 private:
  void add_up_masses() {
    const std::size_t last = r_.size() - 1;
    for (std::size_t row = 0; row < last; ++row) total_ += mass(row, r_[row], r_[row + 1]);
    for (Real& height : value_) height /= total_;
    within_.assign(last + 1, 0);
    beyond_.assign(last + 1, 0);
    for (std::size_t row = 0; row < last; ++row) {
      within_[row + 1] = within_[row] + mass(row, r_[row], r_[row + 1]);
      const std::size_t back = last - 1 - row;
      beyond_[back] = beyond_[back + 1] + mass(back, r_[back], r_[back + 1]);
    }
  }

  std::size_t row_of(Real x) const {
    return std::upper_bound(r_.begin() + 1, r_.end() - 1, x) - r_.begin() - 1;
  }
  Real interpolate(std::size_t row, Real x) const {
    const Real from = r_[row];
    const Real to = r_[row + 1];
    return (value_[row] * (to - x) + value_[row + 1] * (x - from)) / (to - from);
  }
  // The integrand is at most cubic, so Simpson's rule is exact.
  Real mass(std::size_t row, Real from, Real to) const {
    const auto shell = [&](Real x) { return sphere(x) * interpolate(row, x); };
    return (to - from) * (shell(from) + 4 * shell((from + to) / 2) + shell(to)) / 6;
  }

  std::vector<double> r_;
  std::vector<Real> value_, within_, beyond_;
  Real total_ = 0;
};

}  // namespace

std::unique_ptr<const KernelProfile> make_table_profile(const KernelSpec& spec, int dimension) {
  return std::make_unique<TableProfile>(spec, dimension);
}

}  // namespace sward
