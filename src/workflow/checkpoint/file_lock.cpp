#include "workflow/checkpoint/file_lock.hpp"

#include <fcntl.h>
#include <sys/file.h>

#include <cerrno>

namespace randdiag {
namespace {

bool is_held_by_another(int result) { return result != 0 && (errno == EAGAIN || errno == EACCES); }

bool lock_across_nodes(int descriptor) {
  struct flock whole_file {};
  whole_file.l_type = F_WRLCK;
  // Unlike F_SETLK's, this lock survives the closing of another descriptor of the file.
  int result = fcntl(descriptor, F_OFD_SETLK, &whole_file);
  if (result != 0 && errno == EINVAL) result = fcntl(descriptor, F_SETLK, &whole_file);
  return !is_held_by_another(result);
}

}  // namespace

bool try_to_lock(int descriptor) {
  // Earlier releases take only flock, which on GPFS holds only within a node.
  if (is_held_by_another(flock(descriptor, LOCK_EX | LOCK_NB))) return false;
  if (lock_across_nodes(descriptor)) return true;
  // Where both kinds are one, our own flock was in the way, and the other kind does for both.
  flock(descriptor, LOCK_UN);
  return lock_across_nodes(descriptor);
}

}  // namespace randdiag
