#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "matrix/matrix.hpp"
#include "workflow/checkpoint/directory.hpp"

// A distributed matrix in a checkpoint, to be read back on any grid. Each rank writes a run of
// whole columns to PHASE-columns-RANK.record, a record for each column. PHASE.record comes last,
// and only it makes the phase count.
namespace randdiag {

struct SavedPhase {
  std::string notes;  ///< The caller's bytes, on every rank.
  Matrix matrix;
};

/// Rank 0's `notes` are kept. Collective. Throws the same error on every rank, and then has taken
/// the phase out of the folder.
void save_phase(const CheckpointDirectory& folder, std::string_view phase, std::string_view notes,
                const Matrix& matrix);

/// Collective.
void remove_phase(const Communicator& ranks, const CheckpointDirectory& folder,
                  std::string_view phase);

/// Whether the phase was finished once, sound or not. Collective.
bool has_phase(const Communicator& ranks, const CheckpointDirectory& folder,
               std::string_view phase);

/// Nothing if any part of it is missing or damaged. Collective.
std::optional<SavedPhase> load_phase(const Grid& grid, const CheckpointDirectory& folder,
                                     std::string_view phase);

}  // namespace randdiag
