#include "parallel/job_board.hpp"

#include <algorithm>
#include <cstring>
#include <thread>

#include "parallel/process_clock.hpp"

namespace sward {
namespace {

enum BoardTag : int { kToBoard = 1, kGrant, kRelease };

constexpr double kServeSeconds = 0.0005;
constexpr double kListenSeconds = 0.01;

// How much work a leader asks for at once, and how often it reports: long enough that waiting for
// an answer costs little, and that the board gets at most a few thousand messages a second.
double seconds_between_messages(int leaders) { return std::max(0.1, 0.001 * leaders); }

bool has_completed(MPI_Request& request) {
  int done = 0;
  MPI_Test(&request, &done, MPI_STATUS_IGNORE);
  return done != 0;
}

void nap() { std::this_thread::sleep_for(std::chrono::microseconds(200)); }

}  // namespace

JobBoard::JobBoard(const Communicator& leaders, Jobs jobs, Listener listener)
    : leaders_(leaders.split(0)),
      jobs_(std::move(jobs)),
      listener_(std::move(listener)),
      last_refill_(process_seconds()),
      next_job_(std::min<std::uint64_t>(leaders.size(), jobs_.count)),
      working_leaders_(leaders.size() - 1) {
  // Each starts with the job of its own number.
  const std::uint64_t own = leaders.rank();
  if (own < jobs_.count) held_ = {own, own + 1};
  if (keeps_board()) {
    work_done_by_.resize(leaders.size());
    released_.resize(leaders.size());
  } else {
    MPI_Irecv(nullptr, 0, MPI_BYTE, 0, kRelease, leaders_.native(), &release_);
  }
}

std::optional<std::uint64_t> JobBoard::next() {
  if (!stop_ && held_.first == held_.end) refill();
  if (stop_ || held_.first == held_.end) return std::nullopt;
  ++taken_since_refill_;
  return held_.first++;
}

void JobBoard::refill() {
  if (taken_since_refill_ == 0) return;  // the last answer was empty
  const double pace = taken_since_refill_ / (process_seconds() - last_refill_ + 1e-9);
  // One quick job, such as an early extinction, says little of the next ones.
  const double fitting = pace * seconds_between_messages(leaders_.size());
  const auto wanted = static_cast<std::uint64_t>(std::min(fitting, 4.0 * taken_since_refill_));
  if (keeps_board()) {
    serve();
    held_ = grant(wanted, held_.end - 1);
  } else {
    send({Kind::want_jobs, work_done_, wanted, held_.end - 1});
    MPI_Recv(&held_, sizeof held_, MPI_BYTE, 0, kGrant, leaders_.native(), MPI_STATUS_IGNORE);
  }
  taken_since_refill_ = 0;
  last_refill_ = process_seconds();
}

JobBoard::Range JobBoard::grant(std::uint64_t wanted, std::uint64_t last_job) {
  const std::uint64_t first = next_job_;
  if (stop_ || first == jobs_.count) return {};
  // Grants shrink towards the end, so that the groups finish together.
  const std::uint64_t fair = (jobs_.count - first) / (2 * std::uint64_t(leaders_.size()));
  next_job_ = std::min(first + std::min(wanted, fair), jobs_.end_of_similar(last_job));
  next_job_ = std::max(next_job_, first + 1);
  return {first, next_job_};
}

void JobBoard::send(const Message& message, const std::string& text) const {
  const std::string bytes =
      std::string(reinterpret_cast<const char*>(&message), sizeof message) + text;
  MPI_Send(bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, 0, kToBoard, leaders_.native());
}

void JobBoard::poll_now(double now, double work_done) {
  work_done_ = work_done;
  if (keeps_board()) {
    next_poll_ = now + (working_leaders_ > 0 ? kServeSeconds : kListenSeconds);
    serve();
    listener_.progress(work_done_ + work_done_by_others_);
    return;
  }
  next_poll_ = now + kListenSeconds;
  stop_ = stop_ || has_completed(release_);
  // A synchronous send, so that reports do not pile up while the first leader is busy.
  if (now >= next_report_ && has_completed(report_)) {
    next_report_ = now + seconds_between_messages(leaders_.size());
    reported_ = {Kind::progress, work_done_};
    MPI_Issend(&reported_, sizeof reported_, MPI_BYTE, 0, kToBoard, leaders_.native(), &report_);
  }
}

void JobBoard::serve() {
  while (working_leaders_ > 0) {
    int waiting = 0;
    MPI_Status status;
    // A probe that finds nothing may be the one that fetches a message from the network.
    for (int attempt = 0; attempt < 2 && waiting == 0; ++attempt) {
      MPI_Iprobe(MPI_ANY_SOURCE, kToBoard, leaders_.native(), &waiting, &status);
    }
    if (waiting == 0) return;
    int length = 0;
    MPI_Get_count(&status, MPI_BYTE, &length);
    std::string bytes(length, '\0');
    MPI_Recv(bytes.data(), length, MPI_BYTE, status.MPI_SOURCE, kToBoard, leaders_.native(),
             MPI_STATUS_IGNORE);
    Message message;
    std::memcpy(static_cast<void*>(&message), bytes.data(), sizeof message);
    answer(status.MPI_SOURCE, message, bytes.substr(sizeof message));
  }
}

void JobBoard::answer(int leader, const Message& message, const std::string& text) {
  work_done_by_others_ += message.work_done - work_done_by_[leader];
  work_done_by_[leader] = message.work_done;
  if (message.kind == Kind::want_jobs) {
    const Range range = grant(message.wanted, message.last_job);
    MPI_Send(&range, sizeof range, MPI_BYTE, leader, kGrant, leaders_.native());
  } else if (message.kind == Kind::stop) {
    order_stop();
  } else if (message.kind == Kind::note) {
    listener_.note(text);
  } else if (message.kind == Kind::finished) {
    release(leader);
    --working_leaders_;
  }
}

void JobBoard::release(int leader) {
  if (released_[leader]) return;
  released_[leader] = true;
  MPI_Send(nullptr, 0, MPI_BYTE, leader, kRelease, leaders_.native());
}

void JobBoard::order_stop() {
  if (stop_) return;
  stop_ = true;
  if (!keeps_board()) return send({Kind::stop, work_done_});
  for (int leader = 1; leader < leaders_.size(); ++leader) release(leader);
}

void JobBoard::note(const std::string& text) {
  if (keeps_board()) return listener_.note(text);
  send({Kind::note, work_done_}, text);
}

void JobBoard::finish(double work_done, const std::function<void()>& idle) {
  work_done_ = work_done;
  if (!keeps_board()) {
    send({Kind::finished, work_done});
    while (!has_completed(release_) || !has_completed(report_)) nap();
    return;
  }
  for (serve(); working_leaders_ > 0; serve()) {
    idle();
    listener_.progress(work_done_ + work_done_by_others_);
    nap();
  }
}

}  // namespace sward
