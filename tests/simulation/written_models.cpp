#include "simulation/written_models.hpp"

#include <algorithm>
#include <filesystem>

#include "io/model_file/model_file.hpp"
#include "io/text/text_input.hpp"
#include "model/features.hpp"

namespace sward::test {

Model WrittenModel::model(const std::vector<std::string>& overrides) const {
  Model parsed =
      parse_study(text, SWARD_SOURCE_DIR "/tests/models/" + name + ".yaml", overrides).cases[0];
  parsed.title = name;
  return parsed;
}

std::vector<WrittenModel> written_models() {
  std::vector<WrittenModel> models;
  for (const auto& file : std::filesystem::directory_iterator(SWARD_SOURCE_DIR "/tests/models")) {
    if (file.path().extension() != ".yaml") continue;
    models.push_back({file.path().stem().string(), read_bytes(file.path(), 1 << 20)});
  }
  std::ranges::sort(models, {}, &WrittenModel::name);
  return models;
}

std::vector<WrittenModel> simulated_written_models(int random_count) {
  std::vector<WrittenModel> models = written_models();
  for (int seed = 0; seed < random_count; ++seed) models.push_back(random_written_model(seed));
  for (int seed = 0; seed < random_count / 4; ++seed) models.push_back(random_dated_model(seed));
  std::erase_if(models,
                [](const WrittenModel& one) { return !supports(Solver::simulation, one.model()); });
  return models;
}

std::vector<Model> parsed_written_models(int random_count) {
  std::vector<Model> models;
  for (const WrittenModel& one : simulated_written_models(random_count))
    models.push_back(one.model());
  return models;
}

}  // namespace sward::test
