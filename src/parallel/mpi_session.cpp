#include "parallel/mpi_session.hpp"

#include <fmt/format.h>
#include <mpi.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <vector>

namespace sward {
namespace {

bool is_set(const char* name) { return std::getenv(name) != nullptr; }

// A process that no launcher started needs no daemon, network or list of devices. Open MPI would
// look for them for longer than many runs take. A setting of the user's stays.
void start_mpi() {
  constexpr std::array kLauncherSigns{
      "OMPI_COMM_WORLD_SIZE", "PMIX_RANK",   "PMI_RANK",      "PMI_FD",
      "SLURM_STEP_ID",        "ALPS_APP_PE", "FLUX_TASK_RANK"};
  constexpr std::array<std::array<const char*, 2>, 6> kAlone{
      {{"OMPI_MCA_pml", "ob1"},
       {"OMPI_MCA_btl", "self"},
       {"OMPI_MCA_coll", "^adapt,han,monitoring,sm,sync,tuned"},
       {"OMPI_MCA_ess_singleton_isolated", "1"},
       {"HWLOC_PLUGINS_PATH", ""},
       {"HWLOC_COMPONENTS", "-linuxio"}}};
  const bool alone = std::ranges::none_of(kLauncherSigns, is_set);
  std::vector<const char*> added;
  for (const auto& [name, value] : kAlone) {
    if (alone && !is_set(name) && ::setenv(name, value, 0) == 0) added.push_back(name);
  }
  MPI_Init(nullptr, nullptr);
  // Programs that this one starts must not inherit them.
  for (const char* name : added) ::unsetenv(name);
}

}  // namespace

MpiSession::MpiSession() {
  // sward uses no shared file pointers. For their sake these parts of Open MPI would make a file
  // for each rank at every open, and leave some after a kill. A setting of the user's stays.
  ::setenv("OMPI_MCA_sharedfp", "^lockedfile,individual", 0);
  int running = 0;
  MPI_Initialized(&running);
  started_here_ = running == 0;
  if (started_here_) start_mpi();
}

MpiSession::~MpiSession() {
  if (started_here_) MPI_Finalize();
}

std::string mpi_library_version() {
  std::string text(MPI_MAX_LIBRARY_VERSION_STRING, '\0');
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  return text.substr(0, text.find_first_of(std::string(",\n\0", 3)));
}

std::optional<LauncherMismatch> launcher_mismatch() {
  int size = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  // In this order, as mpirun starts its own daemons by srun.
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    const char* started = std::getenv(name);
    if (started == nullptr) continue;
    if (size > 1 || std::strtol(started, nullptr, 10) <= 1) break;
    const char* task = std::getenv("SLURM_TASK_PID");
    return LauncherMismatch{
        fmt::format("the launcher started {} tasks, but MPI sees each alone, so it does not match "
                    "this build's {}. Use the mpirun of that MPI, or another of 'srun --mpi=list'; "
                    "if the tasks are meant to be separate runs, unset {}",
                    started, mpi_library_version(), name),
        name[0] == 'S' && task != nullptr && task != std::to_string(::getpid())};
  }
  return std::nullopt;
}

}  // namespace sward
