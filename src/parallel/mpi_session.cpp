#include "parallel/mpi_session.hpp"

#include <fmt/format.h>
#include <mpi.h>
#include <unistd.h>

#include <fcntl.h>
#include <algorithm>
#include <array>
#include <cstdlib>
#include <map>
#include <string_view>
#include <vector>

namespace sward {
namespace {

bool is_set(const char* name) { return std::getenv(name) != nullptr; }

std::string_view value_of(const char* name) { return is_set(name) ? std::getenv(name) : ""; }

bool is_several(const char* count) { return std::strtol(value_of(count).data(), nullptr, 10) > 1; }

// The tasks of srun have none, but for the shell of `srun --pty` and what is typed there.
bool has_terminal() {
  const int terminal = ::open("/dev/tty", O_RDONLY | O_NONBLOCK);
  if (terminal >= 0) ::close(terminal);
  return terminal >= 0;
}

bool is_alone() {
  constexpr std::array kLauncherSigns{"OMPI_COMM_WORLD_SIZE", "ALPS_APP_PE", "FLUX_TASK_RANK"};
  if (std::ranges::any_of(kLauncherSigns, is_set)) return false;
  if ((is_set("PMI_RANK") || is_set("PMI_FD") || is_set("PMI_SIZE")) && value_of("PMI_SIZE") != "1")
    return false;
  if (is_set("PMIX_RANK") && !value_of("PMIX_NAMESPACE").starts_with("slurm.")) return false;
  // Every command in a step of SLURM inherits its variables, though it may have nobody to join.
  return !is_several("SLURM_STEP_NUM_TASKS") || has_terminal();
}

// Lasts only while MPI starts, so that the programs that this one starts do not inherit it.
class ChangedEnvironment {
 public:
  ChangedEnvironment() = default;
  ChangedEnvironment(const ChangedEnvironment&) = delete;
  ChangedEnvironment& operator=(const ChangedEnvironment&) = delete;
  ~ChangedEnvironment() {
    for (const char* name : added_) ::unsetenv(name);
    for (const auto& [name, value] : hidden_) ::setenv(name.c_str(), value.c_str(), 1);
  }

  // A setting of the user's stays.
  void add(const char* name, const char* value) {
    if (!is_set(name) && ::setenv(name, value, 0) == 0) added_.push_back(name);
  }

  void hide_all(std::string_view prefix) {
    for (char** entry = environ; *entry != nullptr; ++entry) {
      const std::string_view text = *entry;
      const auto equals = text.find('=');
      if (text.starts_with(prefix))
        hidden_.emplace(text.substr(0, equals), text.substr(equals + 1));
    }
    for (const auto& variable : hidden_) ::unsetenv(variable.first.c_str());
  }

 private:
  std::vector<const char*> added_;
  std::map<std::string, std::string> hidden_;
};

void start_mpi() {
  ChangedEnvironment environment;
  if (is_alone()) {
    // Open MPI would look for a daemon, a network and devices for longer than many runs take.
    environment.add("OMPI_MCA_pml", "ob1");
    environment.add("OMPI_MCA_btl", "self");
    environment.add("OMPI_MCA_coll", "^adapt,han,monitoring,sm,sync,tuned");
    environment.add("OMPI_MCA_ess_singleton_isolated", "1");
    environment.add("HWLOC_PLUGINS_PATH", "");
    environment.add("HWLOC_COMPONENTS", "-linuxio");
    // All lone processes would share one temporary folder, and remove it under each other.
    environment.add("OMPI_MCA_orte_create_session_dirs", "0");
    if (is_set("SLURM_STEP_ID")) {
      for (const char* prefix : {"SLURM_", "PMI_", "PMIX_"}) environment.hide_all(prefix);
    }
  }
  MPI_Init(nullptr, nullptr);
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
    if (size > 1 || !is_several(name) || is_alone()) break;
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
