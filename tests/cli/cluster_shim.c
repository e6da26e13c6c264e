// Preloaded into sward, it acts as the part of a cluster that SHIM names: see test_clusters.py.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int acts_as(const char* part) { return getenv("SHIM") && strcmp(getenv("SHIM"), part) == 0; }

int MPI_Init(int* count, char*** words) {
  int (*real)(int*, char***) = dlsym(RTLD_NEXT, "MPI_Init");
  const int outcome = real(count, words);
  if (acts_as("mpi-takes-usr1")) signal(SIGUSR1, SIG_IGN);
  return outcome;
}

int flock(int descriptor, int operation) {
  int (*real)(int, int) = dlsym(RTLD_NEXT, "flock");
  return acts_as("flock-on-another-node") ? 0 : real(descriptor, operation);
}

int rename(const char* from, const char* to) {
  int (*real)(const char*, const char*) = dlsym(RTLD_NEXT, "rename");
  if (acts_as("log-renames")) fprintf(stderr, "renamed %s\n", from);
  return real(from, to);
}

__attribute__((destructor)) static void at_exit(void) {
  if (acts_as("sigterm-at-exit")) raise(SIGTERM);
}
