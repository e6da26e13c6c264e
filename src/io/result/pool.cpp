#include "io/result/pool.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "io/result/result_layout.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"

namespace sward {
namespace {

// Between the two nearest values, as R and NumPy do by default.
Spread spread_of(std::vector<double>& values) {
  Spread spread{values.size(),
                std::accumulate(values.begin(), values.end(), 0.0) / double(values.size())};
  spread.quantiles.fill(NAN);
  std::ranges::sort(values);
  for (std::size_t k = 0; k < Spread::kShares.size() && !values.empty(); ++k) {
    const double place = Spread::kShares[k] * double(values.size() - 1);
    const double below = values[std::size_t(place)], above = values[std::size_t(std::ceil(place))];
    spread.quantiles[k] =
        below == above ? below : below + (place - std::floor(place)) * (above - below);
  }
  return spread;
}

}  // namespace

Pool::Pool(const h5::File& result, const std::string& path)
    : dataset_(result.dataset(path)), axes_(dataset_.dimensions()) {
  const auto section = result.group(path.substr(0, path.find('/')));
  const std::vector<std::string> job =
      section.has("done") ? section.dataset("done").dimensions() : std::vector<std::string>{};
  if (job.empty() || axes_.size() < job.size() ||
      !std::equal(job.begin(), job.end(), axes_.begin()) || dataset_.type() != h5::Type::real) {
    throw InputError(fmt::format(
        "--pool: {} has no number for each realization or solution, as simulation/density has",
        in_quotes(path)));
  }
  const std::ptrdiff_t pooled = job.back() == "realization" ? 2 : 1;
  axes_.erase(axes_.begin(), axes_.begin() + pooled);
  pooled_.assign(dataset_.shape().begin(), dataset_.shape().begin() + pooled);
  shape_.assign(dataset_.shape().begin() + pooled, dataset_.shape().end());
  members_ = h5::element_count(pooled_);
  done_ = section.dataset("done").read();
  first_stop_ = NAN;
  if (!section.has("stop_time") || axes_.empty()) return;
  times_ = times_along(section, axes_[0]);
  const auto stops = section.dataset("stop_time").read();
  for (std::size_t row = 0; row < stops.size(); ++row) {
    if (done_[row] == 1) first_stop_ = std::fmin(first_stop_, stops[row]);
  }
}

std::vector<Spread> Pool::read(const h5::Selection& box) const {
  h5::Selection all{h5::Shape(pooled_.size()), pooled_};
  std::ranges::copy(box.start, std::back_inserter(all.start));
  std::ranges::copy(box.count, std::back_inserter(all.count));
  const auto block = dataset_.read(all);
  const std::size_t cells = block.size() / members_, closures = done_.size() / members_;
  const std::uint64_t first = box.start.empty() ? 0 : box.start[0];
  const std::uint64_t along = shape_.empty() ? 1 : box.count.empty() ? shape_[0] : box.count[0];
  std::vector<Spread> spreads;
  std::vector<double> values;
  for (std::size_t cell = 0; cell < cells; ++cell) {
    const std::size_t leading = first + cell / (cells / along);  // the time, or the closure
    const bool is_reached = times_.empty() || !is_after_stop(times_[leading], first_stop_);
    values.clear();
    for (std::size_t member = 0; member < members_ && is_reached; ++member) {
      const double value = block[member * cells + cell];
      if (done_[member * closures + leading % closures] == 1 && !std::isnan(value))
        values.push_back(value);
    }
    spreads.push_back(spread_of(values));
  }
  return spreads;
}

}  // namespace sward
