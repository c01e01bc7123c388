#pragma once

#include "cli/console.hpp"

namespace randdiag::cli {

/// Ends a failed run with one message and the right exit code, however it failed. While it lives,
/// an MPI error or a library's call of exit(), such as a Fortran `stop`, ends the job with exit 1.
class SafetyNet {
 public:
  /// A rank that fails waits `patience` seconds for the others to fail too. Collective.
  SafetyNet(const Communicator& ranks, Console& console, double patience);
  ~SafetyNet();
  SafetyNet(const SafetyNet&) = delete;
  SafetyNet& operator=(const SafetyNet&) = delete;

  /// Reports `error`, and gives the exit code. Aborts the job unless every rank calls it.
  int fail(const Error& error);

 private:
  static void report_mpi_error(MPI_Comm* communicator, int* code, ...);
  [[noreturn]] void abort_job(const Error& error);

  Communicator ranks_;  ///< A duplicate, which no collective call of the work can meet.
  Console& console_;
  double patience_;
};

}  // namespace randdiag::cli
