#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "io/model_file/model_file.hpp"
#include "io/result/result_reader.hpp"
#include "simulation/realization.hpp"

namespace sward {

// The results that a study names in `initial: {file: RESULT.h5}`. A species starts as the
// individuals of the same name in the last snapshot of the file's first realization.
class StartingSnapshots {
 public:
  // Collective. Throws InputError if a file cannot serve.
  StartingSnapshots(const Study& study, const Communicator& world);

  // This rank's share of the individuals of a case, read piece by piece.
  IndividualSource individuals(const Model& model, const Communicator& group) const;
  // For forecasts: the model with as many uniform points instead.
  Model as_counts(Model model) const;
  // For the moment and field solvers, which hold all points on every rank.
  Model as_points(Model model) const;

  bool includes(const std::filesystem::path& file) const;
  // Of their contents, wherever they lie; 0 if there are none.
  std::uint64_t checksum() const;
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  struct File {
    SnapshotKey key;
    Domain domain;
    std::vector<std::string> species;
    std::vector<std::uint64_t> counts;  // by the file's species
    std::uint64_t checksum = 0;
    double time = 0;
    bool clock_is_doubted = false;

    std::size_t index_of(const std::string& name) const;
  };

  void survey(const std::string& path, const Model& model, const Communicator& world);
  void check_fit(const Model& model, const Species& species) const;
  void check_clock(const Model& model, const std::string& path);

  std::map<std::string, File> files_;
  std::vector<std::string> warnings_;
};

}  // namespace sward
