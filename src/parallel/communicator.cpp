#include "parallel/communicator.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <thread>
#include <utility>

#include "parallel/mpi_session.hpp"
#include "parallel/stopwatch.hpp"
#include "randdiag/core/error.hpp"

namespace randdiag::parallel {
namespace {

thread_local int kept_code = MPI_SUCCESS;

// NOLINTNEXTLINE(readability-non-const-parameter): MPI fixes the signature.
void keep_error(MPI_Comm* /*communicator*/, int* code, ...) {
  if (kept_code == MPI_SUCCESS) kept_code = *code;
}

/// BLACS and ELPA ignore what MPI returns. So if a communicator of our own would return errors, it
/// and all that are made from it keep them too, for Communicator::agree to throw.
void keep_errors_of(MPI_Comm own) {
  MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
  check_mpi(MPI_Comm_get_errhandler(own, &handler));
  const bool returns_errors = handler == MPI_ERRORS_RETURN;
  MPI_Errhandler_free(&handler);
  if (!returns_errors) return;
  check_mpi(MPI_Comm_create_errhandler(keep_error, &handler));
  check_mpi(MPI_Comm_set_errhandler(own, handler));
  MPI_Errhandler_free(&handler);
}

/// The text of the first error that was kept for this thread, which is then forgotten; or "".
std::string take_kept_mpi_error() {
  if (kept_code == MPI_SUCCESS) return "";
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(std::exchange(kept_code, MPI_SUCCESS), text.data(), &length);
  // MPICH gives a whole stack of errors, a line for each.
  std::ranges::replace(text, '\n', ' ');
  return std::string{"MPI failed: "} + text.data();
}

// MPI counts are 32-bit, and some transports fail well before that.
constexpr Index max_message_bytes = Index{1} << 29;

/// Calls transfer(offset, count) for each message that `total` entries need.
template <class Transfer>
void in_messages(Index total, Index entry_bytes, Transfer transfer) {
  const Index most = max_message_bytes / entry_bytes;
  for (Index done = 0; done < total; done += most) {
    transfer(done, static_cast<int>(std::min(most, total - done)));
  }
}

/// Those that a fault leaves open are cancelled, as their buffers are about to go.
class Requests {
 public:
  Requests() = default;
  Requests(const Requests&) = delete;
  Requests& operator=(const Requests&) = delete;
  ~Requests() {
    for (MPI_Request& request : open_) {
      if (request == MPI_REQUEST_NULL) continue;
      MPI_Cancel(&request);
      MPI_Request_free(&request);
    }
  }

  MPI_Request* add() { return &open_.emplace_back(MPI_REQUEST_NULL); }
  void wait() {
    check_mpi(MPI_Waitall(narrow(std::ssize(open_)), open_.data(), MPI_STATUSES_IGNORE));
  }

 private:
  std::vector<MPI_Request> open_;
};

}  // namespace

void check_mpi(int code) {
  if (code == MPI_SUCCESS) return;
  keep_error(nullptr, &code);
  throw MpiFault{take_kept_mpi_error()};
}

Communicator::Communicator(MPI_Comm handle) : Communicator{std::make_shared<MPI_Comm>(handle)} {}

Communicator::Communicator(std::shared_ptr<const MPI_Comm> handle) : handle_{std::move(handle)} {
  if (!mpi_is_running()) {
    throw Error{Failure::bad_input, "MPI is not running: call MPI_Init or create an MpiSession"};
  }
  if (*handle_ == MPI_COMM_NULL) throw Error{Failure::bad_input, "the communicator is null"};
  check_mpi(MPI_Comm_rank(*handle_, &rank_));
  check_mpi(MPI_Comm_size(*handle_, &size_));
}

Communicator Communicator::own(MPI_Comm handle) {
  const auto release = [](MPI_Comm* owned) {
    if (mpi_is_running()) MPI_Comm_free(owned);
    delete owned;
  };
  Communicator owned{std::shared_ptr<MPI_Comm>{new MPI_Comm{handle}, release}};
  keep_errors_of(handle);
  return owned;
}

Communicator Communicator::duplicate() const {
  MPI_Comm twin = MPI_COMM_NULL;
  check_mpi(MPI_Comm_dup(handle(), &twin));
  return own(twin);
}

Communicator Communicator::split(int color, int key) const {
  MPI_Comm part = MPI_COMM_NULL;
  check_mpi(MPI_Comm_split(handle(), color, key, &part));
  return own(part);
}

Communicator Communicator::node() const {
  MPI_Comm part = MPI_COMM_NULL;
  check_mpi(MPI_Comm_split_type(handle(), MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &part));
  return own(part);
}

void Communicator::agree(const std::function<void()>& step) const {
  std::optional<Error> error;
  try {
    step();
  } catch (...) {
    error = current_error();
  }
  // A fault of MPI comes before all errors, which it may have caused.
  std::string fault = take_kept_mpi_error();
  const int place = error ? rank_ : size_;
  const auto first_failed = static_cast<int>(min(fault.empty() ? place : rank_ - size_));
  if (first_failed == size_) return;
  if (first_failed < 0) {
    broadcast(fault, first_failed + size_);
    throw MpiFault{fault};
  }
  Failure failure = error ? error->failure() : Failure::internal;
  std::string message = error ? error->what() : "";
  broadcast(failure, first_failed);
  broadcast(message, first_failed);
  throw Error{failure, message};
}

void Communicator::on_root(const std::function<void()>& step) const {
  agree([&] {
    if (is_root()) step();
  });
}

void Communicator::barrier() const { check_mpi(MPI_Barrier(handle())); }

std::optional<Error> Communicator::failure_of(const std::function<void()>& work) const {
  try {
    work();
    return std::nullopt;
  } catch (...) {
    if (!all_arrive_within(30)) throw;
    return current_error();
  }
}

bool Communicator::all_arrive_within(double seconds) const {
  MPI_Request arrival = MPI_REQUEST_NULL;
  check_mpi(MPI_Ibarrier(handle(), &arrival));
  for (const Stopwatch waited; waited.seconds() < seconds;) {
    int arrived = 0;
    check_mpi(MPI_Test(&arrival, &arrived, MPI_STATUS_IGNORE));
    if (arrived != 0) return true;
    std::this_thread::sleep_for(std::chrono::milliseconds{1});
  }
  return false;
}

double Communicator::sum(double value) const {
  sum_in_place({&value, 1});
  return value;
}

Complex Communicator::sum(Complex value) const {
  sum_in_place({&value, 1});
  return value;
}

Index Communicator::sum(Index value) const {
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_INT64_T, MPI_SUM, handle()));
  return value;
}

double Communicator::max(double value) const {
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, handle()));
  return value;
}

Index Communicator::min(Index value) const {
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_INT64_T, MPI_MIN, handle()));
  return value;
}

bool Communicator::any(bool value) const { return min(value ? 0 : 1) == 0; }

void Communicator::sum_in_place(std::span<double> values) const {
  if (size_ == 1) return;
  in_messages(std::ssize(values), sizeof(double), [&](Index offset, int count) {
    check_mpi(MPI_Allreduce(MPI_IN_PLACE, &values[offset], count, MPI_DOUBLE, MPI_SUM, handle()));
  });
}

void Communicator::sum_in_place(std::span<Complex> values) const {
  sum_in_place({reinterpret_cast<double*>(values.data()), 2 * values.size()});
}

void Communicator::max_in_place(std::span<Index> values) const {
  in_messages(std::ssize(values), sizeof(Index), [&](Index offset, int count) {
    void* const part = &values[offset];
    check_mpi(MPI_Allreduce(MPI_IN_PLACE, part, count, MPI_INT64_T, MPI_MAX, handle()));
  });
}

void Communicator::broadcast(std::string& text, int root) const {
  std::vector<char> letters(text.begin(), text.end());
  broadcast(letters, root);
  text.assign(letters.begin(), letters.end());
}

void Communicator::broadcast_bytes(void* data, std::size_t bytes, int root) const {
  in_messages(static_cast<Index>(bytes), 1, [&](Index offset, int count) {
    check_mpi(MPI_Bcast(static_cast<char*>(data) + offset, count, MPI_BYTE, root, handle()));
  });
}

// Point to point rather than MPI_Alltoallv: no 32-bit offsets, and no message where there is
// nothing to send.
void Communicator::exchange_bytes(const char* send, std::span<const Index> send_counts,
                                  char* receive, std::span<const Index> receive_counts,
                                  int entry_bytes) const {
  constexpr int tag = 0;
  Requests requests;
  for (int peer = 0; peer < size_; receive += entry_bytes * receive_counts[peer++]) {
    in_messages(receive_counts[peer], entry_bytes, [&](Index offset, int count) {
      check_mpi(MPI_Irecv(receive + offset * entry_bytes, count * entry_bytes, MPI_BYTE, peer, tag,
                          handle(), requests.add()));
    });
  }
  for (int peer = 0; peer < size_; send += entry_bytes * send_counts[peer++]) {
    in_messages(send_counts[peer], entry_bytes, [&](Index offset, int count) {
      check_mpi(MPI_Isend(send + offset * entry_bytes, count * entry_bytes, MPI_BYTE, peer, tag,
                          handle(), requests.add()));
    });
  }
  requests.wait();
}

}  // namespace randdiag::parallel
