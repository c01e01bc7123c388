#include "io/file.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "core/text.hpp"
#include "io/messages.hpp"

namespace randdiag::io {
namespace {

constexpr Index largest_call = Index{1} << 29;

bool means_full(int code) { return code == ENOSPC || code == EDQUOT || code == EFBIG; }

int flags_of(File::Mode mode) {
  // Without O_NONBLOCK, opening a named pipe would wait for its other end.
  constexpr int always = O_CLOEXEC | O_NONBLOCK;
  if (mode == File::Mode::read) return always | O_RDONLY;
  return always | O_WRONLY | (mode == File::Mode::create ? O_CREAT | O_TRUNC : 0);
}

}  // namespace

void throw_system_error(std::string_view action, int code) {
  const std::string message =
      fmt::format("cannot {}: {}", action, std::generic_category().message(code));
  if (means_full(code)) {
    throw Error{Failure::disk, message + "; free some space, or write to another disk"};
  }
  throw Error{code == EIO ? Failure::internal : Failure::bad_input, message};
}

void require_allowed_size(double bytes) {
  rlimit limit{};
  if (getrlimit(RLIMIT_FSIZE, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return;
  const auto allowed = static_cast<double>(limit.rlim_cur);
  if (bytes <= allowed) return;
  throw Error{Failure::disk,
              fmt::format("needs {} of disk, but the limit on a file's size is {}; raise it with "
                          "ulimit -f",
                          format_bytes(bytes), format_bytes(allowed))};
}

File::File(const std::filesystem::path& path, Mode mode)
    : descriptor_{open(path.c_str(), flags_of(mode), 0666)} {
  if (descriptor_ < 0) throw_system_error(mode == Mode::read ? "open it" : "write it", errno);
  struct stat status {};
  if (fstat(descriptor_, &status) != 0 || !S_ISREG(status.st_mode)) {
    close(descriptor_);
    if (S_ISDIR(status.st_mode)) reject("is a directory; name a file");
    reject("is a pipe or a device, not a regular file; save the data to a file first");
  }
  fcntl(descriptor_, F_SETFL, 0);
  opened_ = stamp();
}

File::~File() { close(descriptor_); }

File::Stamp File::stamp() const {
  struct stat status {};
  if (fstat(descriptor_, &status) != 0) return {};
  return {status.st_size, status.st_mtim.tv_sec, status.st_mtim.tv_nsec};
}

void File::require_unchanged() const {
  if (stamp() != opened_) reject_changed();
}

Index File::read_some(Index offset, void* data, Index bytes) const {
  Index done = 0;
  while (done < bytes) {
    const Index count = pread(descriptor_, static_cast<char*>(data) + done,
                              std::min(bytes - done, largest_call), offset + done);
    if (count == 0) break;
    if (count < 0 && errno != EINTR) throw_system_error("read it", errno);
    done += std::max<Index>(count, 0);
  }
  return done;
}

void File::write(Index offset, const void* data, Index bytes) const {
  for (Index done = 0; done < bytes;) {
    const Index count = pwrite(descriptor_, static_cast<const char*>(data) + done,
                               std::min(bytes - done, largest_call), offset + done);
    if (count < 0 && errno != EINTR) throw_system_error("write it", errno);
    done += std::max<Index>(count, 0);
  }
}

void File::reserve(Index bytes, Index claimed) const {
  require_allowed_size(static_cast<double>(bytes));
#ifdef FALLOC_FL_KEEP_SIZE
  if (bytes > claimed &&
      fallocate(descriptor_, FALLOC_FL_KEEP_SIZE, claimed, bytes - claimed) != 0) {
    const int code = errno;
    if (means_full(code)) {
      throw_system_error("write " + format_bytes(static_cast<double>(bytes)), code);
    }
  }
#endif
}

void File::resize(Index bytes) const {
  if (ftruncate(descriptor_, bytes) != 0) throw_system_error("write it", errno);
}

void File::flush() const {
  if (fsync(descriptor_) != 0 && errno != EINVAL) throw_system_error("write it", errno);
}

}  // namespace randdiag::io
