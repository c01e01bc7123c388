#include "workflow/generate.hpp"

#include <fmt/format.h>

#include <cmath>

#include "io/results/staged_outputs.hpp"
#include "io/results/writers.hpp"
#include "linalg/norms.hpp"
#include "observables/cut_oscillators.hpp"
#include "solver/option_table.hpp"
#include "workflow/source.hpp"

namespace randdiag::workflow {

GenerateSummary run_generate(Run& run, const Request& request) {
  const std::filesystem::path output = request.output.value_or("");
  basis::Sink* const held = request.held_columns();
  if (held == nullptr)
    io::output_format(output, {io::OutputFormat::npy, io::OutputFormat::hdf5}, "⟦output⟧");
  solver::validate(request.solver, run.ranks().size());
  if (request.sector.all) {
    reject("⟦sector⟧ all has no single block to write; name one, such as magnetization=0");
  }
  if (request.matrix && !request.sector.is_given() && !request.caller) {
    reject("a matrix file needs the ⟦sector⟧ whose block is to be written");
  }
  const Source source{run, request};
  const SourceFacts& facts = source.facts();
  const Index n = facts.size();
  const Index whole = facts.memory.building_size.value_or(n);
  run.memory().require(facts.memory.table_bytes + facts.memory.stepper_bytes +
                           std::max(facts.memory.building_matrices * run.matrix_bytes(whole, whole),
                                    (facts.memory.kept_matrices + (held != nullptr ? 2 : 1)) *
                                        run.matrix_bytes(n, n)),
                       fmt::format("generating a matrix of size {}", n));
  std::vector<io::OutputFile> files;
  if (held == nullptr) files.push_back({output, io::matrix_file_bytes(n, n)});
  io::StagedOutputs staged{run.ranks(), files, facts.inputs, request.force};
  run.warn_of_each(staged.warnings());

  const Matrix matrix = source.build(run)->matrix();
  const double norm = linalg::frobenius_norm(matrix);
  if (!std::isfinite(norm)) {
    throw Error{Failure::bad_input,
                "the matrix came out with a NaN or an infinite entry; look for "
                "a parameter that is far too large"};
  }
  run.warn_if(
      observables::top_level_warning(basis::EntriesAtHand{matrix, facts.basis}, facts.oscillators));

  if (held != nullptr) {
    held->take({.basis = facts.basis, .values = std::vector<Complex>(n)}, {0, matrix});
  } else {
    run.phase("writing the matrix");
    const Sector* sector = facts.basis.sector();
    io::write_matrix(staged.stage(output), matrix, sector != nullptr ? sector->label : "");
  }
  staged.commit();
  return {.run = run.facts(), .source = source.facts(), .norm = norm};
}

}  // namespace randdiag::workflow
