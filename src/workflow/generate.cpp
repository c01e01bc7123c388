#include "workflow/generate.hpp"

#include <fmt/format.h>

#include <cmath>

#include "randdiag/io/staged_outputs.hpp"
#include "randdiag/io/writers.hpp"
#include "randdiag/linalg/norms.hpp"
#include "randdiag/parallel/memory.hpp"

namespace randdiag {

GenerateSummary run_generate(Run& run, const GenerateRequest& request) {
  output_format(request.output, {OutputFormat::npy, OutputFormat::hdf5}, "--output");
  const MatrixSource source{run.ranks(), request.source};
  const Index n = source.facts().size;
  require_memory(run.ranks(), source.peak_matrices_with(1) * run.matrix_bytes(n, n),
                 fmt::format("generating a matrix of size {}", n));
  const double bytes = sizeof(Complex) * static_cast<double>(n) * static_cast<double>(n);
  StagedOutputs staged{
      run.ranks(), {{request.output, bytes}}, source.facts().inputs, request.replace};
  run.warn_of_each(source.facts().warnings);
  run.warn_of_each(staged.warnings());

  run.phase(source.building_phase());
  const Matrix matrix = source.build(run)->matrix();
  const double norm = frobenius_norm(matrix);
  if (!std::isfinite(norm)) {
    throw Error{Failure::bad_input,
                "the matrix came out with a NaN or an infinite entry; look for "
                "a parameter that is far too large"};
  }

  run.phase("writing the matrix");
  write_matrix(staged.stage(request.output), matrix);
  staged.commit();
  return {.run = run.facts(), .source = source.facts(), .norm = norm, .output = request.output};
}

}  // namespace randdiag
