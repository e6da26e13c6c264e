#include "parallel/exchange.hpp"

#include <algorithm>

#include "parallel/process_clock.hpp"

namespace sward {

// Non-blocking consensus: a synchronous send ends only once it is being received, so when every
// rank has joined the reduction, no message is left under way.
bool Exchanger::deliver_bytes(const std::vector<Parcel>& parcels, std::size_t item_size, bool flag,
                              const MakeRoom& make_room) {
  const Waiting waiting;
  MPI_Comm comm = group_.native();
  // A rank can be at most one round ahead, so two tags keep the rounds apart.
  const int tag = static_cast<int>(traffic_.rounds++ % 2);
  const std::size_t piece = std::max(item_size, largest_message_ / item_size * item_size);

  std::vector<MPI_Request> sends;
  for (const Parcel& parcel : parcels) {
    for (std::size_t sent = 0; sent < parcel.bytes; sent += piece) {
      const std::size_t bytes = std::min(piece, parcel.bytes - sent);
      MPI_Issend(static_cast<const char*>(parcel.data) + sent, static_cast<int>(bytes), MPI_BYTE,
                 parcel.rank, tag, comm, &sends.emplace_back());
      ++traffic_.messages;
      traffic_.bytes += bytes;
    }
  }

  int any_flag = flag ? 1 : 0;
  MPI_Request reduction = MPI_REQUEST_NULL;
  for (int all_sent = 0, done = 0; done == 0;) {
    int arrived = 0;
    MPI_Status status;
    MPI_Iprobe(MPI_ANY_SOURCE, tag, comm, &arrived, &status);
    if (arrived != 0) {
      int bytes = 0;
      MPI_Get_count(&status, MPI_BYTE, &bytes);
      MPI_Recv(make_room(status.MPI_SOURCE, bytes), bytes, MPI_BYTE, status.MPI_SOURCE, tag, comm,
               MPI_STATUS_IGNORE);
    } else if (all_sent != 0) {
      MPI_Test(&reduction, &done, MPI_STATUS_IGNORE);
    } else {
      MPI_Testall(static_cast<int>(sends.size()), sends.data(), &all_sent, MPI_STATUSES_IGNORE);
      if (all_sent != 0) {
        MPI_Iallreduce(MPI_IN_PLACE, &any_flag, 1, MPI_INT, MPI_MAX, comm, &reduction);
      }
    }
  }
  return any_flag != 0;
}

}  // namespace sward
