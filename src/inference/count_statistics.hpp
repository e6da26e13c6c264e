#pragma once

#include <string>
#include <vector>

#include "inference/statistic.hpp"
#include "inference/survey.hpp"

namespace sward::inference {

// The times that the model has to explain, with consecutive ones pooled if they are many.
class Periods {
 public:
  explicit Periods(const Survey& survey);

  std::size_t size() const { return spans_.size(); }
  std::size_t of(double time) const;
  // Such as "t = 2" or "t = 2 to 6".
  std::string text(std::size_t period) const;

 private:
  std::vector<Interval> spans_;
};

// Statistics of the numbers alone, where nothing tells who became what.
void add_count_statistics(const Survey& survey, const Periods& periods,
                          const std::vector<Series>& data, StatisticSink& sink);

}  // namespace sward::inference
