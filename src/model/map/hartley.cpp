#include "model/map/hartley.hpp"

#include "model/formula/arithmetic.hpp"

#include <bit>
#include <cmath>
#include <numbers>
#include <optional>

namespace sward {
namespace fourier {

// Several complex lines side by side: entry j of line q is at j * lines + q.
struct ComplexLines {
  std::vector<double> real, imaginary;

  void resize(std::size_t size) {
    real.resize(size);
    imaginary.resize(size);
  }
  // Entries 0 to count - 1, each in all its lines, times the factors.
  void multiply(const ComplexLines& factors, std::size_t count, std::size_t lines) {
    for (std::size_t j = 0; j < count; ++j) {
      const double c = factors.real[j], s = factors.imaginary[j];
      for (std::size_t i = j * lines; i < (j + 1) * lines; ++i) {
        const double x = real[i], y = imaginary[i];
        real[i] = x * c - y * s;
        imaginary[i] = x * s + y * c;
      }
    }
  }
  // Appends exp(-2 pi i part / whole), by a sine that no processor rounds its own way.
  void add_root(std::size_t part, std::size_t whole) {
    const double angle = -2 * std::numbers::pi * (double(part) / double(whole));
    real.push_back(formula::sine(angle, 1));
    imaginary.push_back(formula::sine(angle, 0));
  }
};

constexpr std::size_t kLargestRadix = 23;

// The prime factors, if none is above kLargestRadix.
std::optional<std::vector<std::size_t>> small_factors(std::size_t n) {
  std::vector<std::size_t> factors;
  for (std::size_t p = 2; p <= kLargestRadix; ++p) {
    for (; n % p == 0; n /= p) factors.push_back(p);
  }
  return n == 1 ? std::optional(factors) : std::nullopt;
}

// Stockham's Fourier transform, for a length with small factors.
class StockhamTransform {
 public:
  StockhamTransform(std::size_t length, std::vector<std::size_t> factors)
      : length_(length), factors_(std::move(factors)) {
    for (std::size_t j = 0; j < length; ++j) roots_.add_root(j, length);
  }

  void apply(ComplexLines& data, std::size_t lines) {
    spare_.resize(data.real.size());
    std::size_t done = 1;
    for (const std::size_t radix : factors_) {
      if (radix == 2) {
        halve(data, done, done * lines);
      } else {
        split(data, radix, done, done * lines);
      }
      std::swap(data, spare_);
      done *= radix;
    }
  }

 private:
  // One pass, after passes whose radices multiply to `done`. Runs of `run` numbers are alike.
  void split(const ComplexLines& from, std::size_t radix, std::size_t done, std::size_t run) {
    const std::size_t rest = length_ / done / radix;
    for (std::size_t out = 0; out < rest * radix; ++out) {
      double *real = &spare_.real[out * run], *imaginary = &spare_.imaginary[out * run];
      std::fill_n(real, run, 0.0);
      std::fill_n(imaginary, run, 0.0);
      for (std::size_t in = out / radix; in < rest * radix; in += rest) {
        const std::size_t root = in * (out % radix) * done % length_;
        const double c = roots_.real[root], s = roots_.imaginary[root];
        const double *x = &from.real[in * run], *y = &from.imaginary[in * run];
        for (std::size_t q = 0; q < run; ++q) real[q] += x[q] * c - y[q] * s;
        for (std::size_t q = 0; q < run; ++q) imaginary[q] += x[q] * s + y[q] * c;
      }
    }
  }

  // The same for radix 2, with a third of the arithmetic.
  void halve(const ComplexLines& from, std::size_t done, std::size_t run) {
    const std::size_t rest = length_ / done / 2, half = rest * run;
    for (std::size_t j = 0; j < rest; ++j) {
      const double c = roots_.real[j * done], s = roots_.imaginary[j * done];
      const double *x = &from.real[j * run], *y = &from.imaginary[j * run];
      double *real = &spare_.real[2 * j * run], *imaginary = &spare_.imaginary[2 * j * run];
      for (std::size_t q = 0; q < run; ++q) {
        const double dx = x[q] - x[q + half], dy = y[q] - y[q + half];
        real[q] = x[q] + x[q + half];
        imaginary[q] = y[q] + y[q + half];
        real[q + run] = dx * c - dy * s;
        imaginary[q + run] = dx * s + dy * c;
      }
    }
  }

  std::size_t length_;
  std::vector<std::size_t> factors_;
  ComplexLines roots_, spare_;
};

// For any length. With a large prime factor it is Bluestein's convolution with a chirp.
class LineTransform {
 public:
  explicit LineTransform(std::size_t length)
      : length_(length),
        padded_(small_factors(length) ? length : std::bit_ceil(2 * length)),
        transform_(padded_, small_factors(padded_).value_or(std::vector<std::size_t>{})) {
    if (padded_ == length_) return;
    filter_.resize(padded_);
    for (std::size_t j = 0; j < length; ++j) {
      chirp_.add_root(j * j % (2 * length), 2 * length);
      for (const std::size_t at : {j, (padded_ - j) % padded_}) {
        filter_.real[at] = chirp_.real[j] / double(padded_);
        filter_.imaginary[at] = -chirp_.imaginary[j] / double(padded_);
      }
    }
    transform_.apply(filter_, 1);
  }

  void apply(ComplexLines& data, std::size_t lines) {
    if (padded_ == length_) return transform_.apply(data, lines);
    data.multiply(chirp_, length_, lines);
    data.resize(padded_ * lines);
    transform_.apply(data, lines);
    data.multiply(filter_, padded_, lines);
    // With real and imaginary parts exchanged, the transform is its inverse.
    std::swap(data.real, data.imaginary);
    transform_.apply(data, lines);
    std::swap(data.real, data.imaginary);
    data.resize(length_ * lines);
    data.multiply(chirp_, length_, lines);
  }

 private:
  std::size_t length_, padded_;
  StockhamTransform transform_;
  ComplexLines chirp_, filter_;
};

}  // namespace fourier

// Takes the lines along one axis in fixed bundles, two real lines as one complex one.
class HartleyTransform::Axis {
 public:
  Axis(std::size_t length, std::size_t stride, std::size_t lines)
      : length_(length), stride_(stride), lines_(lines), fourier_(length) {}

  void apply(double* values, const MapWorkers& workers) {
    const std::size_t bundles = (lines_ + kBundle - 1) / kBundle;
    for (std::size_t bundle = workers.first(bundles); bundle < workers.end(bundles); ++bundle) {
      const std::size_t count = std::min(kBundle, lines_ - bundle * kBundle);
      std::array<double*, kBundle> starts{};
      for (std::size_t q = 0; q < count; ++q) {
        const std::size_t line = bundle * kBundle + q;
        starts[q] = values + line / stride_ * stride_ * length_ + line % stride_;
      }
      transform(std::span(starts).first(count));
    }
  }

  static constexpr std::size_t kBundle = 16;

 private:
  void transform(std::span<double* const> starts) {
    const std::size_t pairs = (starts.size() + 1) / 2;
    const auto first = starts.first(pairs), second = starts.subspan(pairs);
    data_.resize(length_ * pairs);
    auto &x = data_.real, &y = data_.imaginary;
    for (std::size_t j = 0; j < length_; ++j) {
      for (std::size_t q = 0; q < pairs; ++q) {
        x[j * pairs + q] = first[q][j * stride_];
        y[j * pairs + q] = q < second.size() ? second[q][j * stride_] : 0;
      }
    }
    fourier_.apply(data_, pairs);
    // H(k) = ((1 + i) F(k) + (1 - i) F(-k)) / 2
    for (std::size_t k = 0; k < length_; ++k) {
      const std::size_t plus = k * pairs, minus = (k == 0 ? 0 : length_ - k) * pairs;
      for (std::size_t q = 0; q < pairs; ++q) {
        first[q][k * stride_] = (x[plus + q] + x[minus + q] - y[plus + q] + y[minus + q]) / 2;
      }
      for (std::size_t q = 0; q < second.size(); ++q) {
        second[q][k * stride_] = (y[plus + q] + y[minus + q] + x[plus + q] - x[minus + q]) / 2;
      }
    }
  }

  std::size_t length_, stride_, lines_;
  fourier::LineTransform fourier_;
  fourier::ComplexLines data_;
};

HartleyTransform::HartleyTransform(const MapCells& cells) {
  std::size_t stride = 1;
  for (const std::size_t length : cells) {
    if (length == 1) continue;
    axes_.push_back(std::make_unique<Axis>(length, stride, cell_count(cells) / length));
    stride *= length;
  }
}

double HartleyTransform::work_bytes(const MapCells& cells) {
  double numbers = 0;
  for (const std::size_t length : cells) {
    const std::size_t padded = fourier::small_factors(length) ? length : std::bit_ceil(2 * length);
    const std::size_t pairs = (std::min(Axis::kBundle, cell_count(cells) / length) + 1) / 2;
    // The lines and their spare, the roots, the filter and the chirp.
    numbers += double(padded * (2 * pairs + 2) + length);
  }
  return 16 * numbers;
}

HartleyTransform::~HartleyTransform() = default;

void HartleyTransform::apply(double* values, const MapWorkers& workers) {
  workers.wait_for_all();
  for (const auto& axis : axes_) {
    axis->apply(values, workers);
    workers.wait_for_all();
  }
}

}  // namespace sward
