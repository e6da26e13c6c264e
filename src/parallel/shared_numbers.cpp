#include "parallel/shared_numbers.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <string>
#include <vector>

#include "parallel/failure.hpp"

namespace sward {
namespace {

// A file in memory, without a name: /dev/shm is often small, and a killed run leaves nothing.
struct MemoryFile {
  pid_t process = getpid();
  int descriptor = -1;
  dev_t device = 0;
  ino_t inode = 0;

  static MemoryFile create(std::size_t bytes) {
    MemoryFile file{.descriptor = memfd_create("sward", MFD_CLOEXEC)};
    struct stat status {};
    if (file.descriptor >= 0 && ftruncate(file.descriptor, static_cast<off_t>(bytes)) == 0 &&
        fstat(file.descriptor, &status) == 0) {
      file.device = status.st_dev;
      file.inode = status.st_ino;
    }
    return file;
  }

  // Null on failure. Ranks in separate containers may mean different processes by one number.
  std::shared_ptr<double> map(std::size_t bytes) const {
    const auto path = "/proc/" + std::to_string(process) + "/fd/" + std::to_string(descriptor);
    struct stat status {};
    if (stat(path.c_str(), &status) != 0 || status.st_dev != device || status.st_ino != inode) {
      return nullptr;
    }
    const int own = open(path.c_str(), O_RDWR | O_CLOEXEC);
    if (own < 0) return nullptr;
    void* start = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, own, 0);
    close(own);
    if (start == MAP_FAILED) return nullptr;
    return {static_cast<double*>(start), [bytes](double* held) { munmap(held, bytes); }};
  }
};

// Null on every rank of the node if any cannot have it.
std::shared_ptr<double> memory_of_node(const Communicator& node, std::size_t bytes) {
  MemoryFile file;
  if (node.rank() == 0) file = MemoryFile::create(bytes);
  node.broadcast_bytes(&file, sizeof file);
  auto memory = file.map(bytes);
  if (node.any(!memory)) memory.reset();
  if (node.rank() == 0 && file.descriptor >= 0) close(file.descriptor);
  return memory;
}

}  // namespace

SharedNumbers::SharedNumbers(const Communicator& group, std::size_t count)
    : count_(count), sharers_(Communicator::self()) {
  if (is_large(count) && group.size() > 1) {
    const Communicator node = group.node();
    if (node.size() > 1) memory_ = memory_of_node(node, count * sizeof(double));
    if (memory_) sharers_ = node;
  }
  fail_together(group, [&] {
    if (memory_) return;
    const auto own = std::make_shared<std::vector<double>>(count);
    memory_ = {own, own->data()};
  });
}

void SharedNumbers::synchronize() const {
  if (sharers_.size() == 1) return;
  std::atomic_thread_fence(std::memory_order_seq_cst);
  sharers_.barrier();
  std::atomic_thread_fence(std::memory_order_seq_cst);
}

std::shared_ptr<const double> share_from_first_rank(const Communicator& group,
                                                    std::span<const double> numbers) {
  std::uint64_t count = numbers.size();
  group.broadcast_bytes(&count, sizeof count);
  const SharedNumbers shared(group, count);
  if (group.rank() == 0) std::copy(numbers.begin(), numbers.end(), shared.numbers().begin());
  const bool fills = shared.sharers().rank() == 0;
  const Communicator fillers = group.split(fills ? 0 : 1);
  if (fills) fillers.broadcast_bytes(shared.numbers().data(), count * sizeof(double));
  shared.synchronize();
  return shared.memory();
}

}  // namespace sward
