#include "run/machine/memory.hpp"

#include <fmt/format.h>
#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <limits>

namespace sward {
namespace {

constexpr double kNoMemoryLimit = std::numeric_limits<double>::infinity();
constexpr double kMebibyte = 1 << 20;
// The rest is for buffers of MPI and HDF5, and for what the allocator wastes.
constexpr double kUsableShareOfMemory = 0.85;

// From a line such as "MemAvailable: 123 kB".
double proc_bytes(const char* file, const std::string& key, double otherwise) {
  std::ifstream lines(file);
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with(key)) return 1024 * std::strtod(line.c_str() + key.size(), nullptr);
  }
  return otherwise;
}

double lowest_limit_above(const std::string& root, std::filesystem::path group, const char* file) {
  double lowest = kNoMemoryLimit;
  for (;; group = group.parent_path()) {
    double limit = 0;
    if (std::ifstream(root + (group / file).string()) >> limit) lowest = std::min(lowest, limit);
    if (!group.has_relative_path()) return lowest;
  }
}

double control_group_limit() {
  double lowest = kNoMemoryLimit;
  std::ifstream lines("/proc/self/cgroup");
  for (std::string line; std::getline(lines, line);) {
    const auto group = line.substr(std::min(line.find('/'), line.size()));
    if (line.starts_with("0::")) {
      lowest = std::min(lowest, lowest_limit_above("/sys/fs/cgroup", group, "memory.max"));
    } else if (line.find(":memory:") != std::string::npos) {
      lowest = std::min(
          lowest, lowest_limit_above("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes"));
    }
  }
  return lowest;
}

double slurm_memory_limit() {
  const auto number = [](const char* name) {
    const char* text = std::getenv(name);
    return text == nullptr ? 0 : std::strtod(text, nullptr);
  };
  const double mebibytes = std::max(number("SLURM_MEM_PER_NODE"),
                                    number("SLURM_MEM_PER_CPU") * number("SLURM_CPUS_ON_NODE"));
  return mebibytes > 0 ? mebibytes * kMebibyte : kNoMemoryLimit;
}

double shared_bytes() { return proc_bytes("/proc/self/status", "RssShmem:", 0); }

}  // namespace

MemoryBudget::MemoryBudget(const Communicator& world)
    : world_(world), ranks_on_node_(world.node().size()), process_bytes_(free_address_space()) {
  const double installed = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGESIZE);
  const double allowed = std::min(control_group_limit(), slurm_memory_limit());
  const double in_use = ranks_on_node_ * resident_bytes() + world.node().max(shared_bytes());
  node_bytes_ = std::min(proc_bytes("/proc/meminfo", "MemAvailable:", installed), allowed - in_use);
}

double MemoryBudget::per_rank(int working_ranks) const {
  const double share = node_bytes_ / std::clamp(working_ranks, 1, ranks_on_node_);
  return world_.min(std::max(0.0, kUsableShareOfMemory * std::min(share, process_bytes_)));
}

double resident_bytes() { return proc_bytes("/proc/self/status", "VmRSS:", 0) - shared_bytes(); }

double most_resident_bytes() { return proc_bytes("/proc/self/status", "VmHWM:", 0); }

double free_address_space() {
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return kNoMemoryLimit;
  return static_cast<double>(limit.rlim_cur) - proc_bytes("/proc/self/status", "VmSize:", 0);
}

void prepare_heap() {
#ifdef __GLIBC__
  // glibc keeps a freed block in the heap only below limits that it would soon raise this far.
  constexpr int kBlock = 24 << 20;
  ::mallopt(M_MMAP_THRESHOLD, 32 << 20);
  ::mallopt(M_TRIM_THRESHOLD, 64 << 20);
  std::array<void*, 2> blocks{};
  for (void*& block : blocks) {
    block = std::aligned_alloc(::sysconf(_SC_PAGESIZE), kBlock);
    if (block != nullptr) ::madvise(block, kBlock, MADV_HUGEPAGE);
  }
  for (void* block : blocks) std::free(block);
#endif
}

std::string describe_bytes(double bytes) {
  constexpr std::array kUnits{"B", "KiB", "MiB", "GiB", "TiB", "PiB"};
  std::size_t unit = 0;
  for (; bytes >= 999.5 && unit + 1 < kUnits.size(); ++unit) bytes /= 1024;
  if (bytes >= 999.5) return "over 1000 PiB";
  return fmt::format("{:.3g} {}", bytes, kUnits[unit]);
}

}  // namespace sward
