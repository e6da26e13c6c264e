#include "simulation/space/landscape.hpp"

#include <cmath>
#include <numeric>

#include "model/map/hartley.hpp"
#include "model/map/random_map.hpp"
#include "parallel/failure.hpp"
#include "parallel/shared_numbers.hpp"
#include "simulation/numerics/vector_random.hpp"

namespace sward::engine {

class Landscape::RandomMap {
 public:
  RandomMap(const MapSpec::Random& spec, const Domain& domain, const Communicator& group)
      : cells_(spec.cells),
        amplitudes_(group, cell_count(cells_)),
        storage_(group, MapGrid::storage_size(cells_)),
        transform_(cells_),
        workers_{storage_.sharers().rank(), storage_.sharers().size(),
                 [this] { storage_.synchronize(); }} {
    fail_together(group, [&] {
      if (amplitudes_.sharers().rank() > 0) return;
      random_map_amplitudes(spec, domain, amplitudes_.numbers());
    });
    amplitudes_.synchronize();
  }

  MapGrid grid() const { return {cells_, storage_.memory()}; }

  void draw(RandomKey key) {
    workers_.wait_for_all();  // until nobody reads the last map
    const auto values = storage_.numbers().first(cell_count(cells_));
    const std::size_t batches = (values.size() + 2 * kBatch - 1) / (2 * kBatch);
    for (std::size_t batch = workers_.first(batches); batch < workers_.end(batches); ++batch) {
      draw_coefficients(key, batch * 2 * kBatch, values);
    }
    transform_.apply(values.data(), workers_);
    if (workers_.index == 0) {
      for (double& value : values) value = std::clamp(value, -kRandomMapLimit, kRandomMapLimit);
      MapGrid::summarize(cells_, values.data());
    }
    workers_.wait_for_all();
  }

 private:
  // Box-Muller: each draw serves two cells.
  void draw_coefficients(RandomKey key, std::size_t start, std::span<double> values) {
    const std::size_t count = std::min(2 * kBatch, values.size() - start), pairs = (count + 1) / 2;
    std::iota(streams_.begin(), streams_.end(), start / 2);
    draw_bits(key, streams_.data(), nullptr, pairs, first_.data(), second_.data());
    to_exponential(first_.data(), pairs, radius_.data());
    to_direction(second_.data(), pairs, direction_[0].data(), direction_[1].data());
    for (std::size_t i = 0; i < pairs; ++i) radius_[i] = std::sqrt(2 * radius_[i]);
    const auto amplitudes = amplitudes_.numbers().subspan(start);
    for (std::size_t i = 0; i < count; ++i) {
      values[start + i] = amplitudes[i] * radius_[i / 2] * direction_[i % 2][i / 2];
    }
  }

  Batch<std::uint64_t> streams_, first_, second_;
  Batch<double> radius_;
  std::array<Batch<double>, 2> direction_;
  MapCells cells_;
  SharedNumbers amplitudes_, storage_;
  HartleyTransform transform_;
  MapWorkers workers_;
};

Landscape::Landscape(const Model& model, const Communicator& group) {
  for (const MapSpec& map : model.maps) {
    random_.push_back(map.random ? std::make_unique<RandomMap>(*map.random, model.domain, group)
                                 : nullptr);
    grids_.push_back(map.random ? random_.back()->grid() : map.grid);
  }
}

Landscape::~Landscape() = default;

void Landscape::reset(RandomKey realization) {
  for (std::size_t map = 0; map < random_.size(); ++map) {
    if (random_[map]) random_[map]->draw(realization.derive(Purpose::random_map, map));
  }
}

}  // namespace sward::engine
