/* Preloaded into MPICH 4.0 on UCX, which otherwise spins through its whole time slice while it
 * waits. With more ranks than cores, that makes the tests a hundred times slower. */
#include <dlfcn.h>
#include <sched.h>

unsigned ucp_worker_progress(void* worker) {
  static unsigned (*progress)(void*);
  if (!progress) {
    progress = (unsigned (*)(void*))dlsym(dlopen("libucp.so.0", RTLD_LAZY), "ucp_worker_progress");
  }
  const unsigned events = progress(worker);
  if (events == 0) sched_yield();
  return events;
}
