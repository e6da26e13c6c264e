#pragma once

#include <string>
#include <vector>

namespace sward::inference {

struct Statistic {
  std::string group{};  // such as "oak that died"
  std::string name{};   // such as "mean oak within 2"
  bool is_count = false;
  double observed = 0;
};

inline constexpr const char* kCountGroup = "counts";

// Takes the statistics of one data set, and works out their names only for the observed one.
class StatisticSink {
 public:
  explicit StatisticSink(std::vector<Statistic>* described) : described_(described) {}

  template <class Name>
  void add(const std::string& group, double value, const Name& name, bool is_count = false) {
    values.push_back(value);
    if (described_) described_->push_back({group, name(), is_count, value});
  }

  std::vector<double> values;

 private:
  std::vector<Statistic>* described_;
};

}  // namespace sward::inference
