#pragma once

#include <mpi.h>

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

#include "randdiag/core/error.hpp"
#include "randdiag/core/types.hpp"

namespace randdiag::parallel {

/// A caller's communicator may return errors instead of ending the job, as those of mpi4py do.
/// This is not an Error, so that no fallback or warning takes it: the ranks may no longer be in
/// step.
class MpiFault : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Throws MpiFault unless `code`, which an MPI call returned, is success.
void check_mpi(int code);

/// A shared handle to an MPI communicator. Every call but the accessors is collective.
class Communicator {
 public:
  /// Borrows `handle`, which must outlive this object and its copies.
  explicit Communicator(MPI_Comm handle);

  /// An owned copy, whose messages cannot meet the caller's.
  [[nodiscard]] Communicator duplicate() const;
  /// The ranks that pass the same `color`, ordered by `key`.
  [[nodiscard]] Communicator split(int color, int key) const;
  /// The ranks that share this rank's memory.
  [[nodiscard]] Communicator node() const;

  [[nodiscard]] MPI_Comm handle() const { return *handle_; }
  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] bool is_root() const { return rank_ == 0; }

  /// Runs `step`, which may fail on some ranks only and must not communicate after it can fail.
  /// If it threw anywhere, every rank throws the Error of the lowest such rank.
  void agree(const std::function<void()>& step) const;
  /// As agree, with `step` run on rank 0 alone.
  void on_root(const std::function<void()>& step) const;

  void barrier() const;
  /// A barrier that gives up. After `false` the communicator is fit only for ending the job.
  [[nodiscard]] bool all_arrive_within(double seconds) const;
  /// Runs collective `work`, and gives its error if it fails on every rank, as any foreseen one
  /// does. An error of only some ranks is thrown on.
  [[nodiscard]] std::optional<Error> failure_of(const std::function<void()>& work) const;
  [[nodiscard]] double sum(double value) const;
  [[nodiscard]] Complex sum(Complex value) const;
  [[nodiscard]] Index sum(Index value) const;
  [[nodiscard]] double max(double value) const;
  [[nodiscard]] Index min(Index value) const;
  [[nodiscard]] bool any(bool value) const;
  void sum_in_place(std::span<double> values) const;
  void sum_in_place(std::span<Complex> values) const;
  void max_in_place(std::span<Index> values) const;

  template <class T>
  requires std::is_trivially_copyable_v<T>
  void broadcast(T& value, int root = 0) const { broadcast_bytes(&value, sizeof(T), root); }

  /// Resizes `values` to the root's length.
  template <class T>
  void broadcast(std::vector<T>& values, int root = 0) const {
    static_assert(std::is_trivially_copyable_v<T>);
    std::size_t count = values.size();
    broadcast(count, root);
    values.resize(count);
    broadcast_bytes(values.data(), count * sizeof(T), root);
  }

  void broadcast(std::string& text, int root = 0) const;
  void broadcast_bytes(void* data, std::size_t bytes, int root) const;

  /// Each rank's value, in rank order.
  template <class T>
  [[nodiscard]] std::vector<T> all_gather(const T& value) const {
    static_assert(std::is_trivially_copyable_v<T>);
    std::vector<T> values(size_);
    check_mpi(
        MPI_Allgather(&value, sizeof(T), MPI_BYTE, values.data(), sizeof(T), MPI_BYTE, handle()));
    return values;
  }

  /// Sends the next `send_counts[r]` entries of `send` to each rank r in turn, and receives
  /// likewise.
  template <class T>
  void exchange(const T* send, std::span<const Index> send_counts, T* receive,
                std::span<const Index> receive_counts) const {
    exchange_bytes(reinterpret_cast<const char*>(send), send_counts,
                   reinterpret_cast<char*>(receive), receive_counts, sizeof(T));
  }

 private:
  void exchange_bytes(const char* send, std::span<const Index> send_counts, char* receive,
                      std::span<const Index> receive_counts, int entry_bytes) const;
  explicit Communicator(std::shared_ptr<const MPI_Comm> handle);
  static Communicator own(MPI_Comm handle);

  std::shared_ptr<const MPI_Comm> handle_;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace randdiag::parallel

namespace randdiag {
using parallel::Communicator;
}  // namespace randdiag
