#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "basis/spectrum.hpp"
#include "hermitian/solve.hpp"
#include "solver/check/check.hpp"
#include "solver/checkpoint_store.hpp"
#include "solver/route.hpp"

namespace randdiag::solver {

struct Eigenpairs {
  /// On every rank. By quasienergy if the matrix is unitary, else by real, then imaginary part.
  std::vector<Complex> values;
  /// Column k belongs to values[k]. No columns with Options::values_only.
  Matrix vectors;
  Report report;
  /// Where Hooks::on_slice took the earlier ones, `vectors` start at this eigenvalue.
  Index first_vector = 0;
  /// As in a Spectrum.
  std::vector<int> sectors;
  std::vector<basis::SectorName> sector_names;

  [[nodiscard]] Slice slice() const { return {first_vector, vectors}; }
  [[nodiscard]] Spectrum spectrum(const Basis& basis) const {
    return {basis, values, deciding_error(report.error, std::ssize(values)), sectors, sector_names};
  }
};

/// The outcome of the Hermitian solve: all that a run with the same seed needs to go on from there.
struct HermitianPhase {
  Coefficients mu{};
  Backend backend = Backend::automatic;
  std::vector<double> values;
  Matrix vectors;
};

/// Ways for a front end or a test to take part in a solve.
struct Hooks {
  /// Called on every rank as a phase begins, with words such as "Hermitian solve".
  std::function<void(std::string_view)> on_phase;
  /// Called on every rank before the costly work, with the operator in its cheapest form. That may
  /// be a multiple of it.
  std::function<void(const Operator&, const Assessment&)> on_screened;
  /// Collective. With Resources::takes_slices, it is shown each checked slice but the last.
  std::function<void(const Eigenpairs&)> on_slice;
  /// Tried before the built-in backends.
  const hermitian::HermitianSolver* first_solver = nullptr;
  /// Where the solver saves its work, and finds that of an earlier run.
  CheckpointStore* store = nullptr;
  /// Called often, with how far a long phase has come, as in ("step", 128, 4096). Only some ranks
  /// may have one, so it must not communicate, and may throw only on a lone rank.
  std::function<void(std::string_view unit, Index done, Index all)> on_progress;

  void progress(std::string_view unit, Index done, Index all) const {
    if (on_progress) on_progress(unit, done, all);
  }
  void announce(std::string_view phase) const {
    if (on_phase) on_phase(phase);
  }
};

/// The `given` seed, or else a fresh one that all ranks share. Collective.
std::uint64_t agreed_seed(const Communicator& ranks, std::optional<std::uint64_t> given);

/// Checked eigenpairs of a normal matrix. Collective. Throws the same error on every rank:
/// Failure::refused if `a` is not normal, Failure::bad_input for a NaN or an infinite entry.
Eigenpairs diagonalize(const Operator& a, const Options& options, const Route& route,
                       const Hooks& hooks);

/// The same by the fastest route, whatever memory it takes.
Eigenpairs diagonalize(const Operator& a, const Options& options = {}, const Hooks& hooks = {});
Eigenpairs diagonalize(Matrix a, const Options& options = {});

}  // namespace randdiag::solver
