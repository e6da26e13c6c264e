#pragma once

#include <deque>
#include <map>
#include <vector>

#include "inference/abilities.hpp"
#include "inference/count_statistics.hpp"
#include "inference/covariates.hpp"

namespace sward::inference {

// The statistics that a model and a survey call for. Those of changes are close to the scores of a
// regression on the earlier map, which is why they lose so little.
class Statistics {
 public:
  // The survey and the models must outlive it. See RingChoice for the models.
  Statistics(const Survey& survey, std::span<const Model> models);
  Statistics(const Statistics&) = delete;
  Statistics& operator=(const Statistics&) = delete;

  const std::vector<Statistic>& described() const { return described_; }
  // Of a data set with the survey's replicates and times. Censuses that need no explaining may be
  // empty.
  std::vector<double> of(const std::vector<Series>& data);

 private:
  // Some individuals, and what is asked of them.
  struct Subject {
    enum class Role {
      changed,    // their covariates in the earlier map
      present,    // their covariates in their own map
      developed,  // the change of a trait, against the covariates
      moved       // the same for the distance, and how the covariates changed
    };

    Role role;
    Change change;  // of the last three roles only `from` counts
    std::string name;
    int trait = 0;
    bool is_described = true;     // otherwise too few for more than their number
    std::vector<double> usual{};  // the data's, which stand in where a simulation has nobody

    int kind() const { return change.from == kNobody ? change.to : change.from; }
    int later_kind() const { return change.to == kNobody ? change.from : change.to; }
  };
  struct Tally;

  void choose_subjects(const Model& model);
  std::vector<Tally> tallies(const std::vector<Series>& data);
  void tally_step(Scene& before, const Census& after, std::vector<Tally>& all) const;
  void tally_survivor(Scene& before, const Census& after, int i, int j, const Subject& subject,
                      Tally& tally) const;
  void tally_company(const Subject& subject, const Census& after, Tally& tally) const;
  void describe(const Subject& subject, const Tally& tally, StatisticSink& sink) const;
  void describe_pooled(const std::vector<Tally>& all, StatisticSink& sink) const;
  std::vector<double> measure(const std::vector<Series>& data, const std::vector<Tally>& all,
                              std::vector<Statistic>* described);

  const Survey& survey_;
  Covariates covariates_;
  Periods periods_;
  std::vector<std::deque<Scene>> observed_;  // [replicate][census]
  std::vector<Subject> subjects_;
  std::map<Change, int> changed_;            // indexes the subjects
  std::vector<std::vector<int>> surviving_;  // [kind]: the same
  std::vector<Statistic> described_;
};

}  // namespace sward::inference
