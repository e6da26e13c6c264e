#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace sward::engine {

// The engine works in flat passes over this many items, which stay in the first-level cache.
inline constexpr std::size_t kBatch = 256;

// With room for vector loops to overrun.
template <class T>
struct alignas(64) Batch : std::array<T, kBatch + 32> {
  Batch() : std::array<T, kBatch + 32>{} {}
};

// Calls visit(key, items) for each key that some of the first n items have; a negative key is none.
template <class KeyOf, class Visit>
void for_each_group(std::size_t n, KeyOf key_of, Visit visit) {
  std::array<std::uint32_t, kBatch + 1> left, group;
  std::array<std::int64_t, kBatch> keys;
  std::size_t count = 0;
  for (std::uint32_t i = 0; i < n; ++i) {
    keys[i] = key_of(i);
    left[count] = i;
    count += keys[i] >= 0 ? 1 : 0;
  }
  while (count > 0) {
    const std::int64_t key = keys[left[0]];
    std::size_t size = 0;
    for (std::size_t k = 0; k < count; ++k) {
      const std::uint32_t item = left[k];
      group[size] = left[k - size] = item;
      size += keys[item] == key ? 1 : 0;
    }
    count -= size;
    visit(key, std::span<const std::uint32_t>(group.data(), size));
  }
}

// Turns "item i has counts[i] events" into batches of (item, number of the event).
struct Expansion {
  Batch<std::uint32_t> item;
  Batch<std::uint32_t> ordinal;

  // Calls flush(n) for each batch of n events.
  template <class Flush>
  void run(const std::uint32_t* counts, std::size_t items, Flush flush) {
    // Writing a fixed number of entries saves a mispredicted branch per item.
    constexpr std::uint32_t kStride = 4;
    std::size_t filled = 0;
    for (std::uint32_t i = 0; i < items; ++i) {
      std::uint32_t done = 0;
      do {
        for (std::uint32_t k = 0; k < kStride; ++k) item[filled + k] = i;
        for (std::uint32_t k = 0; k < kStride; ++k) ordinal[filled + k] = done + k;
        const std::uint32_t added = std::min(kStride, counts[i] - done);
        filled += added;
        done += added;
        if (filled > kBatch - kStride) {
          flush(filled);
          filled = 0;
        }
      } while (done < counts[i]);
    }
    if (filled > 0) flush(filled);
  }
};

}  // namespace sward::engine
