// The yardstick of the benchmark: Gillespie's direct method with
// a cell list, cached death rates and a sum tree over cells, on one core, for the models in this
// folder: b = 0.4, d = 0.2, d' = 0.001, Gaussian dispersal (0.04), Gaussian competition cut off at
// 4 sigma.
//   benchmark_baseline SIDE END SIGMA [REALIZATIONS]
#include <bit>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <numbers>
#include <random>
#include <vector>

namespace {

constexpr double kBirth = 0.4, kDeath = 0.2, kStrength = 0.001, kDispersal = 0.04, kDensity = 170;

struct Plant {
  double x, y, crowding;
};

class Plot {
 public:
  Plot(double side, double sigma, unsigned seed)
      : side_(side),
        range2_(16 * sigma * sigma),
        decay_(0.5 / (sigma * sigma)),
        peak_(kStrength * decay_ / std::numbers::pi / (1 - std::exp(-8.0))),
        perSide_(int(side / (4 * sigma))),
        leaves_(std::bit_ceil(size_t(perSide_) * perSide_)),
        cells_(leaves_),
        tree_(2 * leaves_),
        rng_(seed) {
    if (perSide_ < 3) std::puts("the side must be at least 12 sigma"), std::exit(2);
    for (long n = std::poisson_distribution<long>(kDensity * side * side)(rng_); n > 0; --n)
      add({uniform() * side, uniform() * side, 0});
  }

  long run(double end) {
    long events = 0;
    for (double t = 0; tree_[1] > 1e-9 && (t -= std::log(1 - uniform()) / tree_[1]) < end;) {
      double u = uniform() * tree_[1];
      size_t node = 1;
      while (node < leaves_) {
        node *= 2;
        if (u >= tree_[node]) u -= tree_[node++];
      }
      auto& cell = cells_[node - leaves_];
      size_t i = 0;
      while (i < cell.size() && u >= rate(cell[i])) u -= rate(cell[i++]);
      if (i == cell.size()) continue;  // rounding
      const Plant plant = cell[i];
      if (u < kBirth) {
        add({wrap(plant.x + dispersal_(rng_)), wrap(plant.y + dispersal_(rng_)), 0});
      } else {
        cell[i] = cell.back();
        cell.pop_back();
        --count_;
        changeRate(node - leaves_, -rate(plant));
        crowd(plant, -1);
      }
      ++events;
    }
    return events;
  }

  double density() const { return double(count_) / (side_ * side_); }

 private:
  static double rate(const Plant& p) { return kBirth + kDeath + p.crowding; }
  double uniform() { return double(rng_() >> 11) * 0x1p-53; }
  double wrap(double x) const { return x - side_ * std::floor(x / side_); }
  int index(double x) const { return std::min(perSide_ - 1, int(x / side_ * perSide_)); }

  void changeRate(size_t cell, double by) {
    for (size_t node = leaves_ + cell; node > 0; node /= 2) tree_[node] += by;
  }

  // Adds (or removes) a plant's effect on its neighbours; returns the total.
  double crowd(const Plant& p, double sign) {
    double total = 0;
    for (int j = index(p.y) - 1, jEnd = j + 3; j < jEnd; ++j) {
      for (int i = index(p.x) - 1, iEnd = i + 3; i < iEnd; ++i) {
        const int turnX = (i >= perSide_) - (i < 0), turnY = (j >= perSide_) - (j < 0);
        const size_t cell = size_t(j - turnY * perSide_) * perSide_ + (i - turnX * perSide_);
        double change = 0;
        for (Plant& q : cells_[cell]) {
          const double dx = q.x + turnX * side_ - p.x, dy = q.y + turnY * side_ - p.y;
          if (dx * dx + dy * dy >= range2_) continue;
          const double w = sign * peak_ * std::exp(-decay_ * (dx * dx + dy * dy));
          q.crowding += w;
          change += w;
        }
        if (change != 0) changeRate(cell, change);
        total += change;
      }
    }
    return total;
  }

  void add(Plant p) {
    p.crowding = crowd(p, 1);
    const size_t cell = size_t(index(p.y)) * perSide_ + index(p.x);
    cells_[cell].push_back(p);
    ++count_;
    changeRate(cell, rate(p));
  }

  double side_, range2_, decay_, peak_;
  int perSide_;
  size_t leaves_;
  std::vector<std::vector<Plant>> cells_;
  std::vector<double> tree_;
  std::mt19937_64 rng_;
  std::normal_distribution<double> dispersal_{0, kDispersal};
  long count_ = 0;
};

}  // namespace

int main(int argc, char** argv) {
  if (argc < 4) return std::puts("usage: baseline SIDE END SIGMA [REALIZATIONS]"), 2;
  const int runs = argc > 4 ? std::atoi(argv[4]) : 1;
  double density = 0, seconds = 0;
  long events = 0;
  for (int r = 0; r < runs; ++r) {
    Plot plot(std::atof(argv[1]), std::atof(argv[3]), r + 1);
    const auto start = std::chrono::steady_clock::now();
    events += plot.run(std::atof(argv[2]));
    seconds += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    density += plot.density() / runs;
  }
  std::printf("density %.3f events %ld seconds %.3f events_per_second %.0f\n", density, events,
              seconds, double(events) / seconds);
}
