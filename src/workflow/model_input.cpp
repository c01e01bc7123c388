#include "workflow/model_input.hpp"

#include <fmt/format.h>

#include "core/messages.hpp"
#include "io/matrix_file.hpp"
#include "io/results/result_file.hpp"
#include "io/results/staged_outputs.hpp"
#include "matrix/regions.hpp"
#include "parallel/library_lock.hpp"

namespace randdiag::workflow {
namespace {

namespace fs = std::filesystem;

std::string doubt_about(const fs::path& path, const io::MatrixFile& file) {
  return fmt::format("{}: may be stored by columns ({})", path.string(),
                     file.description().sign_of_columns);
}

/// For a file that no reading flags reach.
io::MatrixFile open_without_flags(const Communicator& ranks, const fs::path& path) {
  io::MatrixFile file{ranks, path};
  if (file.description().sign_of_columns.empty()) return file;
  reject("{}, and no flag can settle that here; save the matrix as .npy", doubt_about(path, file));
}

/// The transpose has the same eigenvalues, but other eigenvectors, and other momenta in a sector.
bool depends_on_orientation(const Request& request) {
  const bool takes_vectors = request.output || request.eigenvectors || !request.result.empty() ||
                             request.held_columns() != nullptr;
  return (takes_vectors && !request.solver.values_only && !request.keep.value_or(Keep{}).none) ||
         needs_of(request).vectors != observables::Vectors::none || request.sector.is_given();
}

Matrix read_matrix_file(const Grid& grid, const std::string& path) {
  const auto lock = parallel::lock_libraries();
  return open_without_flags(grid.all(), path).read(grid);
}

/// The entries that the file has now, whole on this rank. Not collective.
HeldMatrix copy_of_file(const std::string& path) {
  const auto lock = parallel::lock_libraries();
  const Matrix read = read_matrix_file(Grid{MPI_COMM_SELF}, path);
  const auto entries =
      std::make_shared<const LocalMatrix<Complex>>(matrix::fetch(read, read.whole()));
  return {
      {read.rows()}, [entries](const Grid& grid) {
        Matrix matrix{grid, entries->rows(), entries->rows()};
        matrix.for_each([&](Index i, Index j, Complex& entry) { entry = entries->view()(i, j); });
        return matrix;
      }};
}

/// `opened` is shown each matrix file, and whether all of it is about to be read.
models::Drive read_drive_on(
    const Grid& grid, const DriveInput& drive, bool copies_files,
    const std::function<void(const std::string&, const io::MatrixFile&, bool)>& opened) {
  const auto open = [&](const std::string& path, bool reads) {
    const auto lock = parallel::lock_libraries();
    const io::MatrixFile file = open_without_flags(grid.all(), path);
    opened(path, file, reads);
    return file.size();
  };
  const auto held = std::make_shared<std::map<std::string, HeldMatrix>>(drive.matrices);
  models::MatrixFiles files{.waveforms = drive.waveforms};
  files.summarize = [&](const std::string& path) {
    if (held->contains(path)) return held->at(path).summary;
    models::MatrixFiles::Summary summary{open(path, false)};
    if (copies_files) held->emplace(path, copy_of_file(path));
    return summary;
  };
  files.load = [held](const Grid& where, const std::string& path) {
    return held->contains(path) ? held->at(path).load(where) : read_matrix_file(where, path);
  };
  files.profile = [&](const std::string& path) {
    if (!held->contains(path)) {
      open(path, true);
    } else if (const auto& rows = held->at(path).rows) {
      return circuits::profile_of(rows);
    }
    return circuits::profile_of(files.load(grid, path));
  };
  return drive.text ? models::Drive::parse(*drive.text, drive.path, files)
                    : models::Drive::read(grid.all(), drive.path, files);
}

bool names_a_vector(const observables::ObservableOptions& options) {
  return options.initial_state.ends_with(".npy");
}

}  // namespace

void warn_of_reading(Run& run, const fs::path& path, const io::MatrixFile& file) {
  run.warn_of_each(file.description().warnings);
  if (file.description().sign_of_columns.empty()) return;
  run.warn(doubt_about(path, file) +
           ", and is read by rows; its eigenvectors need ⟦transpose⟧ or ⟦no-transpose⟧");
}

io::MatrixFile open_matrix(Run& run, const Request& request) {
  const fs::path& path = request.matrix.value();
  io::MatrixFile file{run.ranks(), path, request.reading};
  if (!file.description().sign_of_columns.empty() && depends_on_orientation(request)) {
    reject(
        "{}, which changes its eigenvectors; give ⟦transpose⟧ if it is, or ⟦no-transpose⟧ if it "
        "is stored by rows",
        doubt_about(path, file));
  }
  warn_of_reading(run, path, file);
  return file;
}

models::Drive read_drive(Run& run, const DriveInput& drive, std::vector<fs::path>& inputs) {
  if (!drive.text) inputs.emplace_back(drive.path);
  models::Drive result =
      read_drive_on(run.grid(), drive, false,
                    [&](const std::string& path, const io::MatrixFile& file, bool reads) {
                      if (reads)
                        return run.memory().require(run.matrix_bytes(file.size(), file.size()),
                                                    "reading " + path);
                      inputs.emplace_back(path);
                      for (const std::string& text : file.description().warnings) {
                        run.warn(text + " (a drive takes no such flag: save the matrix as .npy)");
                      }
                    });
  run.warn_of_each(result.notes());
  return result;
}

models::Drive read_drive_alone(const DriveInput& drive, std::vector<fs::path>& inputs) {
  if (!drive.text) inputs.emplace_back(drive.path);
  return read_drive_on(
      Grid{MPI_COMM_SELF}, drive, true,
      [&](const std::string& path, const io::MatrixFile&, bool) { inputs.emplace_back(path); });
}

void protect_inputs(const Request& request, const std::vector<fs::path>& inputs) {
  if (!request.force || inputs.empty()) return;
  std::vector<io::OutputFile> outputs;
  for (const OptionalPath& path : {request.output, request.eigenvalues, request.eigenvectors,
                                   request.effective_hamiltonian, request.summary}) {
    if (path) outputs.push_back({*path});
  }
  const auto lock = parallel::lock_libraries();
  const io::StagedOutputs trial{Communicator{MPI_COMM_SELF}.duplicate(), outputs, inputs, true};
}

models::HeldOperator operator_in_file(const fs::path& path, bool copies) {
  const auto load = copies ? copy_of_file(path).load
                           : [path](const Grid& grid) { return read_matrix_file(grid, path); };
  const auto lock = parallel::lock_libraries();
  const Communicator alone = Communicator{MPI_COMM_SELF}.duplicate();
  return {.facts = {.basis = Basis{open_without_flags(alone, path).size()},
                    .memory = {.building_matrices = 1, .kept_matrices = 1}},
          .label = path.string(),
          .build = [load](const Grid& grid, const OperatorFacts& facts) {
            return std::make_unique<basis::StoredOperator>(load(grid), facts);
          }};
}

models::ModelRequest read_model(Run& run, const Request& request, std::vector<fs::path>& inputs) {
  models::ModelRequest model = request.model;
  model.avoids_matrices =
      request.solver.method == Method::filter || request.solver.lanes.has_value();
  if (request.drive) model.drive = read_drive(run, {request.drive->string()}, inputs);
  return model;
}

void evolve_within_period(Run& run, const Request& request, double time, double period,
                          Matrix& states) {
  std::vector<fs::path> inputs;
  models::ModelRequest part = read_model(run, request, inputs);
  part.until = time;
  const models::Model model{std::move(part)};
  if (std::abs(model.facts().period - period) > 1e-12 * period) {
    reject("the drive's period is {}, and the result's is {}; solve without ⟦period⟧",
           model.facts().period, period);
  }
  if (model.facts().size() != states.rows()) {
    reject("the drive has {} states, and the result {}", model.facts().size(), states.rows());
  }
  model.build(run.grid())->apply(states);
}

std::vector<fs::path> further_inputs(const Request& request) {
  const observables::ObservableOptions& options = request.observables;
  std::vector<fs::path> files = request.caller ? request.caller->inputs : std::vector<fs::path>{};
  if (request.config) files.push_back(*request.config);
  if (!options.sums_file.empty()) files.emplace_back(options.sums_file);
  if (names_a_vector(options)) files.emplace_back(options.initial_state);
  return files;
}

Request with_observed_files(const Run& run, Request request) {
  observables::ObservableOptions& options = request.observables;
  options.closes_circle = request.sector.none;
  if (!options.sums_file.empty())
    options.sums = models::NamedOperators::read(run.ranks(), options.sums_file);
  if (names_a_vector(options)) {
    options.initial_vector = std::make_shared<const std::vector<Complex>>(
        io::read_state(run.ranks(), options.initial_state));
  }
  return request;
}

}  // namespace randdiag::workflow
