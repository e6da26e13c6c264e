#pragma once

#include <cstdint>
#include <filesystem>

#include "io/hdf5/hdf5.hpp"

// Waiting for the disk takes longer than writing a small part, and a copied part need never reach
// it. So such a part has a checksum instead, which tells whether a power cut has damaged it.
namespace sward {

inline constexpr std::uint64_t kMostSealedBytes = 1 << 20;

// While it is laid out: says that the file will be sealed.
void promise_seal(const h5::File& part);
// Once it is closed: appends a checksum of all its bytes, where HDF5 does not look.
void seal(const std::filesystem::path& part);
// Whether a part is unreadable, or lacks the seal that it promises.
bool has_broken_seal(const std::filesystem::path& part);

// Waits until all parts in the folder have reached the disk.
void sync_sealed_parts(const std::filesystem::path& folder);

}  // namespace sward
