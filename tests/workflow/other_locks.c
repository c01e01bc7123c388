// Preloaded, it gives the locks of other file systems than this machine's.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

static int locks_are(const char* kind) { return strcmp(getenv("LOCKS"), kind) == 0; }

static int fail_with(int code) {
  errno = code;
  return -1;
}

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name)
int fcntl(int descriptor, int command, ...) {
  va_list rest;
  va_start(rest, command);
  void* argument = va_arg(rest, void*);
  va_end(rest);
  if (locks_are("absent") && (command == F_SETLK || command == F_OFD_SETLK))
    return fail_with(ENOLCK);
  if (locks_are("old") && command == F_OFD_SETLK) return fail_with(EINVAL);
  int (*real)(int, int, ...) = dlsym(RTLD_NEXT, "fcntl");
  return real(descriptor, command, argument);
}
