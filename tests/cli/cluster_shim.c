// Preloaded into sward, it acts as the part of a cluster that SHIM names.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int acts_as(const char* part) { return getenv("SHIM") && strcmp(getenv("SHIM"), part) == 0; }

int MPI_Init(int* count, char*** words) {
  int (*real)(int*, char***) = dlsym(RTLD_NEXT, "MPI_Init");
  const int outcome = real(count, words);
  if (acts_as("mpi-takes-usr1")) signal(SIGUSR1, SIG_IGN);
  if (acts_as("signal-at-start")) raise(atoi(getenv("SHIM_SIGNAL")));
  return outcome;
}

int flock(int descriptor, int operation) {
  int (*real)(int, int) = dlsym(RTLD_NEXT, "flock");
  return acts_as("flock-on-another-node") ? 0 : real(descriptor, operation);
}

static long changes = 0;

// Files change only by calls such as these, so a kill before one of them stands for any moment.
static void count_change(void) {
  if (acts_as("kill") && ++changes == atol(getenv("SHIM_KILL_AT"))) raise(SIGKILL);
  if (acts_as("stall") && ++changes == atol(getenv("SHIM_KILL_AT"))) {
    raise(SIGTERM);
    for (;;) pause();
  }
}

ssize_t pwrite(int descriptor, const void* bytes, size_t count, off_t offset) {
  ssize_t (*real)(int, const void*, size_t, off_t) = dlsym(RTLD_NEXT, "pwrite");
  count_change();
  return real(descriptor, bytes, count, offset);
}

ssize_t pwrite64(int descriptor, const void* bytes, size_t count, off64_t offset) {
  return pwrite(descriptor, bytes, count, offset);
}

int unlinkat(int folder, const char* name, int flags) {
  int (*real)(int, const char*, int) = dlsym(RTLD_NEXT, "unlinkat");
  count_change();
  return real(folder, name, flags);
}

int unlink(const char* name) {
  int (*real)(const char*) = dlsym(RTLD_NEXT, "unlink");
  if (acts_as("log-removals")) fprintf(stderr, "removed %s\n", name);
  return real(name);
}

int rename(const char* from, const char* to) {
  int (*real)(const char*, const char*) = dlsym(RTLD_NEXT, "rename");
  if (acts_as("log-renames")) fprintf(stderr, "renamed %s\n", from);
  if (acts_as("stop-in-a-slow-checkpoint") && strstr(to, ".checkpoints") && access("stop", F_OK)) {
    fclose(fopen("stop", "w"));
    sleep(2);
  }
  count_change();
  const int outcome = real(from, to);
  count_change();
  return outcome;
}

__attribute__((destructor)) static void at_exit(void) {
  if (acts_as("kill")) fprintf(stderr, "changes made: %ld\n", changes);
  if (acts_as("sigterm-at-exit")) raise(SIGTERM);
}
