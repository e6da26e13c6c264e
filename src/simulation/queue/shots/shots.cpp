#include "simulation/queue/shots/shots.hpp"

#include "simulation/space/images.hpp"

namespace sward::engine {
namespace {

bool may_reach(const Shot& shot, double square, double blur, double height) {
  if (blur > 0) square = std::pow(std::max(0.0, std::sqrt(square) - blur), 2);
  return height < shot.term.kernel->bounds(square).upper * shot.images.count();
}

}  // namespace

Shots::Shots(const Epoch& epoch, Dice& dice) : epoch_(epoch), agents_(epoch.agents), dice_(dice) {
  for (const Shot& shot : epoch.plan.shots) fields_.emplace_back(epoch, shot);
}

void Shots::fill() {
  rates_.clear();
  for (std::size_t k = 0; k < fields_.size(); ++k) {
    fields_[k].fill(dice_.uniform());
    rates_.set(k, fields_[k].rate());
  }
}

double Shots::neighbours() const {
  double all = 0;
  for (const ShotField& field : fields_) all += field.neighbours();
  return all;
}

void Shots::count(Row row, bool comes) {
  for (const int k : epoch_.habits(row).shots) {
    fields_[k].count(row, comes);
    rates_.set(k, fields_[k].rate());
  }
}

std::optional<Shots::Hit> Shots::draw(double u) {
  const std::size_t k = fields_.size() == 1 ? 0 : rates_.pick(u);
  const RandomBits first = dice_.bits(), second = dice_.bits();
  const auto pair =
      fields_[k].draw(to_uniform(first.first), to_uniform(first.second), to_uniform(second.first));
  if (!pair) {
    rates_.set(k, fields_[k].rate());
    return std::nullopt;
  }
  const Shot& shot = epoch_.plan.shots[k];
  const auto [target, source, most, least2] = *pair;
  const double height = to_uniform(second.second) * most,
               blur = Epoch::stray(shot.diffusion, epoch_.now - epoch_.start);
  // Most fail before their rows are read, or their paths followed far.
  if (source == target || !may_reach(shot, least2, blur, height) ||
      !reaches(shot, target, source, height))
    return std::nullopt;
  return Hit{shot.kinds[agents_.species[target]], target, shot.slope == nullptr ? source : kNoRow,
             shot.term.consumes};
}

bool Shots::reaches(const Shot& shot, Row target, Row source, double height) {
  const Torus& torus = epoch_.world.torus;
  const QueueTerm& term = shot.term;
  const KernelTable& kernel = *term.kernel;
  std::array places{agents_.position_of(target), agents_.position_of(source)};
  for (const int depth : {5, PathBatch::kFullDepth}) {
    if (shot.diffusion == 0) break;
    const std::array rows{target, source};
    for (int end = 0; end < 2; ++end)
      paths_.ask(end, epoch_.motion, agents_, rows[end], epoch_.tick());
    paths_.trace(epoch_.motion, 2, depth);
    for (int end = 0; end < 2; ++end)
      places[end] = paths_.place(torus, end, agents_.position_of(rows[end]));
    const double blur =
        kSureDeviations * std::sqrt(paths_.open_variance(0) + paths_.open_variance(1));
    if (!may_reach(shot, squared_length(offset_between(torus, places[0], places[1])), blur, height))
      return false;
  }
  double rate = 0;
  shot.images.for_each_offset(
      offset_between(torus, places[0], places[1]), [&](double r2, const Point& offset) {
        double share = 1;
        if (term.mixed != nullptr) {
          const Scope pair{.world = epoch_.world,
                           .times = {epoch_.now, epoch_.now},
                           .box = box_around(torus, places[0]),
                           .own = {agents_, target},
                           .source = {agents_, source},
                           .distance = {std::sqrt(r2), std::sqrt(r2)},
                           .separation = offset};
          const double value = unsigned_strength(pair.value(*term.mixed), 1);
          check_bound(*term.mixed, value, term.most_mixed);
          share = value / term.most_mixed;
          epoch_.toil += term.mixed->operations();
        }
        rate += kernel.value(r2) * share;
      });
  epoch_.toil += std::uint64_t(shot.images.count());
  return height < rate;
}

}  // namespace sward::engine
