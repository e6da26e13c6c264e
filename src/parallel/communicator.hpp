#pragma once

#include <mpi.h>

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

namespace sward {

// A group of ranks; cheap to copy. Every method but rank, size and native is collective.
class Communicator {
 public:
  static Communicator world();
  static Communicator self();

  int rank() const { return rank_; }
  int size() const { return size_; }
  MPI_Comm native() const { return *handle_; }

  // The ranks that give the same colour, in their present order.
  Communicator split(int colour) const;
  // The ranks that share this one's memory.
  Communicator node() const;

  void barrier() const;
  // Leaves the processor to others during a long wait.
  void sleepy_barrier() const;

  // In place, for std::int64_t, std::uint64_t and double.
  template <class T>
  void sum_each(std::span<T> values) const {
    reduce(values.data(), values.size(), type_of<T>(), MPI_SUM);
  }
  template <class T>
  void max_each(std::span<T> values) const {
    reduce(values.data(), values.size(), type_of<T>(), MPI_MAX);
  }
  template <class T>
  T sum(T value) const {
    sum_each(std::span<T>(&value, 1));
    return value;
  }
  template <class T>
  T max(T value) const {
    max_each(std::span<T>(&value, 1));
    return value;
  }
  // Several maxima for the price of one; negate a value to get its minimum.
  template <class T, std::size_t N>
  std::array<T, N> max_of(std::array<T, N> values) const {
    max_each(std::span<T>(values));
    return values;
  }
  template <class T>
  T min(T value) const {
    reduce(&value, 1, type_of<T>(), MPI_MIN);
    return value;
  }
  bool any(bool value) const { return max(std::int64_t{value}) != 0; }
  // The sum over lower ranks.
  std::uint64_t sum_before(std::uint64_t value) const;

  // For a std::string or a std::vector of plain values.
  template <class Container>
  void broadcast(Container& values, int root = 0) const {
    std::uint64_t count = values.size();
    broadcast_bytes(&count, sizeof count, root);
    values.resize(count);
    broadcast_bytes(values.data(), count * sizeof(values[0]), root);
  }
  void broadcast_bytes(void* data, std::size_t bytes, int root = 0) const;

 private:
  Communicator(MPI_Comm handle, bool owned);

  template <class T>
  static MPI_Datatype type_of() {
    if constexpr (std::is_same_v<T, double>) {
      return MPI_DOUBLE;
    } else {
      static_assert(std::is_integral_v<T> && sizeof(T) == 8);
      return std::is_signed_v<T> ? MPI_INT64_T : MPI_UINT64_T;
    }
  }
  void reduce(void* values, std::size_t count, MPI_Datatype type, MPI_Op operation) const;

  std::shared_ptr<MPI_Comm> handle_;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace sward
