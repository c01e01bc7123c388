#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "solver/checkpoint_store.hpp"
#include "workflow/checkpoint/directory.hpp"

// The parts of a checkpoint on disk, to be read back on any grid. Each rank writes a run of whole
// columns to NAME-columns-RANK.record, a record for each column. The head, NAME.record, comes last,
// and only it makes the part count. Every call is collective.
namespace randdiag::workflow {

/// Where a part's matrix is.
struct ColumnFiles {
  /// Fresh for each save. Two solves give different eigenvectors, whose columns must not be mixed.
  std::uint64_t stamp = 0;
  Index rows = 0;
  Index columns = 0;
  Index writers = 0;
  /// 0 or 1. A save takes the other set of file names, so that the last one stays whole meanwhile.
  Index set = 0;
};

struct PartHead {
  ColumnFiles files;
  std::vector<double> numbers;
  std::string notes;
};

/// Throws the same error on every rank, and then leaves the part as it was.
void save_part(const CheckpointDirectory& folder, std::string_view name, std::string_view notes,
               std::span<const double> numbers, const Matrix& matrix);
/// Nothing if any of it is missing or damaged.
std::optional<solver::CheckpointStore::Part> load_part(const Grid& grid,
                                                       const CheckpointDirectory& folder,
                                                       std::string_view name);
void remove_part(const Communicator& ranks, const CheckpointDirectory& folder,
                 std::string_view name);

}  // namespace randdiag::workflow
