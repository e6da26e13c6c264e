#pragma once

#include "simulation/queue/epoch.hpp"

namespace sward::engine {

// The individuals as an epoch began, which is what a checkpoint holds. Their order follows from
// them alone, and keeps neighbours close.
class EpochStart {
 public:
  explicit EpochStart(const Model& model)
      : model_(model), everyone_(model, Population::Keeps::columns) {}

  void take(const Agents& agents);
  // With their ids as streams.
  void give(Population& population) const;
  IndividualSource individuals() const;
  std::size_t size() const { return everyone_.size(); }

 private:
  void sort_living(const Agents& agents);

  const Model& model_;
  Population everyone_;
};

}  // namespace sward::engine
