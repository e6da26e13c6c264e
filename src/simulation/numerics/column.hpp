#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

namespace sward::engine {

// Untyped memory that grows in place, so that a large array never exists twice.
class Storage {
 public:
  Storage() = default;
  Storage(Storage&& other) noexcept { swap(other); }
  Storage& operator=(Storage&& other) noexcept {
    swap(other);
    return *this;
  }
  Storage(const Storage&) = delete;
  Storage& operator=(const Storage&) = delete;
  ~Storage() { release(); }

  void* data() const { return data_; }
  void reserve(std::size_t bytes) {
    if (bytes > capacity_) grow(bytes);
  }
  void release();
  void swap(Storage& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(capacity_, other.capacity_);
  }

 private:
  void grow(std::size_t bytes);

  void* data_ = nullptr;
  std::size_t capacity_ = 0;
};

// Asks the cache for an element so many further on, which need not exist. GCC takes a function that
// only prefetches for one without effect, and drops each call that it has not inlined.
template <class T>
[[gnu::always_inline]] inline void fetch_soon(const T* element, std::size_t ahead) {
  // As an integer, since pointer arithmetic may not leave the array.
  const std::uintptr_t address = reinterpret_cast<std::uintptr_t>(element) + ahead * sizeof(T);
  __builtin_prefetch(reinterpret_cast<const void*>(address));  // NOLINT(performance-no-int-to-ptr)
}

// An array of plain values. New elements are not initialised, and kSlack more than size() may be
// read or written, which lets vector loops and branch-free appends overrun.
template <class T>
class Column {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  static constexpr std::size_t kSlack = 32;

  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  T* data() { return static_cast<T*>(storage_.data()); }
  const T* data() const { return static_cast<const T*>(storage_.data()); }
  T* begin() { return data(); }
  T* end() { return data() + size_; }
  const T* begin() const { return data(); }
  const T* end() const { return data() + size_; }
  T& operator[](std::size_t i) { return data()[i]; }
  const T& operator[](std::size_t i) const { return data()[i]; }

  void resize(std::size_t size) {
    storage_.reserve((size + kSlack) * sizeof(T));
    size_ = size;
  }
  void assign(std::size_t size, T value) {
    resize(size);
    std::fill_n(data(), size, value);
  }
  void push_back(T value) {
    resize(size_ + 1);
    data()[size_ - 1] = value;
  }
  void clear() { size_ = 0; }
  void release() {
    storage_.release();
    size_ = 0;
  }
  // Both keep the bytes that they get, as so many elements as fit.
  template <class Other>
  void swap_memory(Column<Other>& other) {
    storage_.swap(other.storage_);
    size_ =
        std::exchange(other.size_, size_ * sizeof(T) / sizeof(Other)) * sizeof(Other) / sizeof(T);
  }

 private:
  template <class>
  friend class Column;

  Storage storage_;
  std::size_t size_ = 0;
};

}  // namespace sward::engine
