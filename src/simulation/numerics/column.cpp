#include "simulation/numerics/column.hpp"

#include <sys/mman.h>

#include <cstdlib>
#include <cstring>
#include <new>

namespace sward::engine {
namespace {

// From here on, memory comes straight from the kernel, in huge pages where it allows.
constexpr std::size_t kHugePage = std::size_t{2} << 20;
constexpr std::size_t kMappedFrom = 2 * kHugePage;
// The heap is in huge pages too, so spare room there takes memory.
constexpr std::size_t kDoubledBelow = 64 << 10;

}  // namespace

void Storage::grow(std::size_t bytes) {
  bytes = bytes < kDoubledBelow || capacity_ >= kMappedFrom ? std::max(bytes, 2 * capacity_)
                                                            : bytes + bytes / 4;
  if (bytes < kMappedFrom) {
    void* grown = std::realloc(data_, bytes);
    if (grown == nullptr) throw std::bad_alloc();
    data_ = grown;
    capacity_ = bytes;
    return;
  }
  // Only pages that are touched take memory, so ample room costs nothing.
  bytes = (bytes + bytes / 2 + kHugePage) / kHugePage * kHugePage;
  const bool mapped = capacity_ >= kMappedFrom;
  void* grown = mapped ? mremap(data_, capacity_, bytes, MREMAP_MAYMOVE)
                       : mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                              MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (grown == MAP_FAILED) throw std::bad_alloc();
  madvise(grown, bytes, MADV_HUGEPAGE);
  if (!mapped && data_ != nullptr) {
    std::memcpy(grown, data_, capacity_);
    std::free(data_);
  }
  data_ = grown;
  capacity_ = bytes;
}

void Storage::release() {
  if (capacity_ >= kMappedFrom) {
    munmap(data_, capacity_);
  } else {
    std::free(data_);
  }
  data_ = nullptr;
  capacity_ = 0;
}

}  // namespace sward::engine
