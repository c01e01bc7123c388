// Preloaded, it makes something happen as a process begins to write a file of a checkpoint.
// FAULT is "EVENT COUNT TEXT": the COUNT-th file with TEXT in its path brings about the EVENT.
//   kill  SIGKILL, once the file has been emptied.
//   stop  SIGUSR1.
//   full  From then on, every file of the checkpoint is on a full disk.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name)
int open(const char* path, int flags, ...) {
  static atomic_int seen;
  va_list rest;
  va_start(rest, flags);
  const int mode = va_arg(rest, int);
  va_end(rest);
  int (*real)(const char*, int, ...) = dlsym(RTLD_NEXT, "open");
  const int descriptor = real(path, flags, mode);
  if (descriptor < 0 || !(flags & O_CREAT) || !strstr(path, ".record")) return descriptor;

  const char* fault = getenv("FAULT");
  char* text = NULL;
  const long count = strtol(fault + strlen("kill"), &text, 10);
  const int is_now = strstr(path, text + 1) && ++seen == count;
  if (is_now && fault[0] == 'k') raise(SIGKILL);
  if (is_now && fault[0] == 's') raise(SIGUSR1);
  if (fault[0] != 'f' || seen < count) return descriptor;
  close(descriptor);
  return real("/dev/full", O_WRONLY);
}
