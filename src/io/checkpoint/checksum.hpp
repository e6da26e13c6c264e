#pragma once

#include <cstdint>
#include <span>
#include <string_view>

// A checksum that ranks can add up, however the words are shared among them. Stored in files:
// never change it.
namespace sward {

// A bijection, so that any change of one word changes the sum.
inline std::uint64_t scrambled(std::uint64_t word) {
  word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9;
  word = (word ^ (word >> 27)) * 0x94d049bb133111eb;
  return word ^ (word >> 31);
}

inline std::uint64_t checksum_term(std::uint64_t place, std::uint64_t word) {
  return scrambled(word + scrambled(place + 1));
}

inline std::uint64_t checksum_of(std::span<const std::uint64_t> words, std::uint64_t first_place) {
  std::uint64_t sum = 0;
  for (const auto word : words) sum += checksum_term(first_place++, word);
  return sum;
}

inline std::uint64_t checksum_of(std::string_view text) {
  std::uint64_t sum = 0;
  std::uint64_t place = 0;
  for (const unsigned char byte : text) sum += checksum_term(place++, byte);
  return sum;
}

}  // namespace sward
