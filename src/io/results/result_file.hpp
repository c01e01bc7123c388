#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "basis/spectrum.hpp"
#include "io/results/hdf5_file.hpp"

// The stored results of docs/results.md. Every call but the accessors is collective, and throws
// the same error on every rank.
namespace randdiag::io {

/// The newest `format` that is read. It is written only where a reader of format 1 would
/// err: for part of a spectrum, and for sites that it would take for spins.
inline constexpr Index result_format = 2;

/// All of a result but its eigenvectors.
struct ResultData {
  std::vector<Complex> eigenvalues;
  std::vector<double> quasienergies;  ///< Empty unless the matrix is unitary.
  std::map<std::string, std::vector<double>> observables;
  std::string report;  ///< JSON; empty in a result that is not HDF5.
  /// Of a solve by sectors: the place of each eigenvalue's among those of the report.
  std::vector<Index> sectors;
};

/// Writes an HDF5 result: the eigenvectors `kept` slice by slice, and then the rest.
class ResultWriter final : public basis::Sink {
 public:
  ResultWriter(Communicator ranks, std::filesystem::path path, Basis basis, Range kept = {});

  void take(const Spectrum& spectrum, const Slice& slice) override;
  /// From rank 0's `data`. Throws unless all eigenvectors have come.
  void finish(const ResultData& data);

 private:
  Communicator ranks_;
  std::filesystem::path path_;
  Basis basis_;
  Range kept_;
  Index written_ = 0;
};

/// A state, from a .npy with one row or column.
std::vector<Complex> read_state(const Communicator& ranks, const std::filesystem::path& path);

/// An HDF5 result, or eigenvalues (.npy or .csv) with or without eigenvectors (.npy).
class ResultFile {
 public:
  /// Reads all but the eigenvectors. A file of eigenvectors does not record which ones it holds:
  /// they start at `first_vector`. Only with `may_be_arc` may they be longer than the list of
  /// eigenvalues.
  ResultFile(const Communicator& ranks, const std::filesystem::path& path,
             const std::optional<std::filesystem::path>& vectors_path = {}, Index first_vector = 0,
             bool may_be_arc = false);

  /// The same on every rank.
  [[nodiscard]] const ResultData& data() const { return data_; }
  [[nodiscard]] Index count() const { return std::ssize(data_.eigenvalues); }
  /// Whether it is bare eigenvalues, with no report to say what they are of.
  [[nodiscard]] bool is_list() const { return data_.report.empty(); }
  /// count() unless the files tell of a larger space.
  [[nodiscard]] Index whole_size() const { return size_.value_or(count()); }
  /// With the sites that the file records, which are never all spins.
  [[nodiscard]] Basis whole_space() const { return chain_.value_or(Basis{whole_size()}); }
  /// Null for the whole space. Its tables are empty until `enter`, unless the file has them.
  [[nodiscard]] const Sector* sector() const { return sector_ ? &*sector_ : nullptr; }
  [[nodiscard]] Index size() const { return sector_ ? sector_->size : whole_size(); }
  /// Takes the result for one in the sector of `basis`, if it can be. Not collective.
  [[nodiscard]] bool enter(const Basis& basis);
  /// Takes a list of eigenvalues for an arc of a spectrum of this size. Not collective.
  void set_size(Index size) { size_ = size; }
  /// The eigenvalues whose vectors are stored; empty if none are.
  [[nodiscard]] Range kept() const { return kept_; }
  /// Those of the eigenvalues `some`, which are kept, in the sector's basis if there is one.
  [[nodiscard]] Matrix eigenvectors(const Grid& grid, Range some) const;

 private:
  void read(const std::filesystem::path& path);
  void read_hdf5(const Hdf5Reader& file);
  void keep_vectors(Range kept, Index rows);

  ResultData data_;
  bool is_hdf5_ = false;
  std::optional<Index> size_;
  std::optional<Basis> chain_;
  std::optional<Sector> sector_;
  Range kept_;
  Index vector_rows_ = 0;
  std::filesystem::path vectors_path_;
  std::shared_ptr<const File> vectors_file_;
  std::function<StoredArray()> open_vectors_;
};

}  // namespace randdiag::io
