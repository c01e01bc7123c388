#pragma once

#include "io/results/result_file.hpp"
#include "io/results/staged_outputs.hpp"
#include "io/results/writers.hpp"
#include "workflow/request.hpp"

namespace randdiag::workflow {

/// The request's files of eigenpairs, for a `basis`, `vectors` stored eigenvectors, and a
/// report that holds `text_bytes` of the user's. Throws Failure::bad_input for an extension that
/// does not suit its option.
std::vector<io::OutputFile> eigenpair_files(const Request& request, const Basis& basis,
                                            Index vectors, double text_bytes);

/// Writes those files under their temporary names, which appear only once there is something to
/// write. Every call is collective.
class SolveOutputs final : public basis::Sink {
 public:
  SolveOutputs(Communicator ranks, const Request& request, io::StagedOutputs& staged, Range kept)
      : ranks_{std::move(ranks)}, request_{request}, staged_{staged}, kept_{kept} {}

  void take(const Spectrum& spectrum, const Slice& slice) override;
  /// Requires that a slice came, if only an empty one.
  void finish(const io::ResultData& data);

 private:
  Communicator ranks_;
  const Request& request_;
  io::StagedOutputs& staged_;
  Range kept_;
  std::optional<io::VectorWriter> vectors_;
  std::optional<io::ResultWriter> result_;
};

}  // namespace randdiag::workflow
