#include "randdiag/workflow/generate.hpp"

#include <fmt/format.h>

#include <cmath>

#include "randdiag/io/staged_outputs.hpp"
#include "randdiag/io/writers.hpp"
#include "randdiag/linalg/norms.hpp"
#include "randdiag/solver/option_table.hpp"
#include "workflow/source.hpp"

namespace randdiag {

GenerateSummary run_generate(Run& run, const Request& request) {
  const std::filesystem::path output = request.output.value_or("");
  output_format(output, {OutputFormat::npy, OutputFormat::hdf5}, "⟦output⟧");
  validate(request.solver, run.ranks().size());
  const Source source{run, request};
  const SourceFacts& facts = source.facts();
  const Index n = facts.size();
  run.memory().require(
      std::max(facts.building_matrices, facts.kept_matrices + 1) * run.matrix_bytes(n, n),
      fmt::format("generating a matrix of size {}", n));
  StagedOutputs staged{
      run.ranks(), {{output, matrix_file_bytes(n, n)}}, facts.inputs, request.force};
  run.warn_of_each(staged.warnings());

  const Matrix matrix = source.build(run)->matrix();
  const double norm = frobenius_norm(matrix);
  if (!std::isfinite(norm)) {
    throw Error{Failure::bad_input,
                "the matrix came out with a NaN or an infinite entry; look for "
                "a parameter that is far too large"};
  }

  run.phase("writing the matrix");
  write_matrix(staged.stage(output), matrix);
  staged.commit();
  return {.run = run.facts(), .source = source.facts(), .norm = norm};
}

}  // namespace randdiag
