#pragma once

#include <array>
#include <cstdint>
#include <type_traits>

namespace sward {

// The counter-based generator of Salmon and others (2011), with four words and ten rounds.
template <class Word>
struct Philox {
  static constexpr bool kIsWide = sizeof(Word) == 8;
  static constexpr int kRounds = 10;
  static constexpr std::array<Word, 2> kFactors{Word(kIsWide ? 0xD2E7470EE14C6C93 : 0xD2511F53),
                                                Word(kIsWide ? 0xCA5A826395121157 : 0xCD9E8D57)};
  // The fractions of the golden ratio and of the root of 3.
  static constexpr std::array<Word, 2> kKeySteps{Word(0x9E3779B97F4A7C15 >> (kIsWide ? 0 : 32)),
                                                 Word(0xBB67AE8584CAA73B >> (kIsWide ? 0 : 32))};

  static std::array<Word, 4> draw(std::array<Word, 4> words, std::array<Word, 2> key) {
    using Product = std::conditional_t<kIsWide, __uint128_t, std::uint64_t>;
    constexpr int kBits = 8 * sizeof(Word);
#pragma GCC unroll 10
    for (int round = 0; round < kRounds; ++round) {
      const Product first = Product{kFactors[0]} * words[0],
                    second = Product{kFactors[1]} * words[2];
      words = {Word(second >> kBits) ^ words[1] ^ key[0], Word(second),
               Word(first >> kBits) ^ words[3] ^ key[1], Word(first)};
      key = {key[0] + kKeySteps[0], key[1] + kKeySteps[1]};
    }
    return words;
  }
};

}  // namespace sward
