#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <type_traits>
#include <vector>

#include "parallel/communicator.hpp"

namespace sward {

// Items by the rank that they go to, or came from.
template <class T>
using Mail = std::map<int, std::vector<T>>;

struct Traffic {
  std::uint64_t rounds = 0;
  std::uint64_t messages = 0;
  std::uint64_t bytes = 0;
};

// Delivers mail to ranks that do not know who writes to them. A round costs each rank its own
// messages and one reduction, however many ranks there are.
class Exchanger {
 public:
  // Longer mail is cut into messages of this many bytes, since MPI counts are ints.
  explicit Exchanger(const Communicator& group, std::size_t largest_message = std::size_t{1} << 30)
      : group_(group.size() == 1 ? group : group.split(0)), largest_message_(largest_message) {}

  const Communicator& group() const { return group_; }
  const Traffic& traffic() const { return traffic_; }

  // Collective. `flag` becomes true everywhere if it is true anywhere.
  template <class T>
  Mail<T> deliver(const Mail<T>& outbox, bool& flag) {
    static_assert(std::is_trivially_copyable_v<T>);
    std::vector<Parcel> parcels;
    parcels.reserve(outbox.size());
    for (const auto& [rank, items] : outbox) {
      parcels.push_back({rank, items.data(), items.size() * sizeof(T)});
    }
    Mail<T> inbox;
    flag = deliver_bytes(parcels, sizeof(T), flag, [&](int rank, std::size_t bytes) -> void* {
      auto& items = inbox[rank];
      const std::size_t before = items.size();
      items.resize(before + bytes / sizeof(T));
      return items.data() + before;
    });
    return inbox;
  }

  template <class T>
  Mail<T> deliver(const Mail<T>& outbox) {
    bool unused = false;
    return deliver(outbox, unused);
  }

 private:
  struct Parcel {
    int rank;
    const void* data;
    std::size_t bytes;
  };
  using MakeRoom = std::function<void*(int rank, std::size_t bytes)>;

  bool deliver_bytes(const std::vector<Parcel>& parcels, std::size_t item_size, bool flag,
                     const MakeRoom& make_room);

  Communicator group_;
  std::size_t largest_message_;
  Traffic traffic_;
};

}  // namespace sward
