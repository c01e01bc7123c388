#include "workflow/source.hpp"

#include <sys/stat.h>

#include "randdiag/core/json.hpp"
#include "randdiag/workflow/options.hpp"

namespace randdiag {
namespace {

namespace fs = std::filesystem;

/// The size and time of change, as rank 0 sees them. Collective.
std::string file_fingerprint(const Communicator& ranks, const fs::path& path) {
  std::string fingerprint;
  if (struct stat status{}; ranks.is_root() && stat(path.c_str(), &status) == 0) {
    fingerprint = fmt::format("{} bytes, changed at {}.{:09}", status.st_size,
                              status.st_mtim.tv_sec, status.st_mtim.tv_nsec);
  }
  ranks.broadcast(fingerprint);
  return fingerprint;
}

std::string file_identity(const Communicator& ranks, const fs::path& path,
                          const FileDescription& found, const ReadOptions& reading) {
  std::error_code ignored;
  Json identity{{"file", fs::weakly_canonical(path, ignored).string()},
                {"fingerprint", file_fingerprint(ranks, path)},
                {"format", found.format},
                {"dataset", found.stored_name}};
  identity.update(options_report(reading_options(), reading));
  return to_text(identity);
}

}  // namespace

Source::Source(Run& run, const Request& request) : backend_{request.solver.backend} {
  if (request.matrix) {
    const fs::path& path = *request.matrix;
    const MatrixFile& file = file_.emplace(run.ranks(), path, request.reading);
    const FileDescription& found = file.description();
    run.warn_of_each(found.warnings);
    facts_ = {file.facts(),
              1,
              path.string() + (found.dataset.empty() ? "" : " (" + found.dataset + ")"),
              file_identity(run.ranks(), path, found, request.reading),
              {path}};
  } else {
    std::vector<fs::path> inputs;
    const Model& model = model_.emplace(read_model(run, request, inputs));
    facts_ = {model.facts(), model.facts().period, model.facts().label, model.identity(), inputs};
  }
}

std::unique_ptr<Operator> Source::build(Run& run) const {
  run.phase(fmt::format("{} {}", file_ ? "reading" : "building", facts_.label));
  if (file_) return file_->as_operator(run.grid());
  return model_.value().build(run.grid(),
                              {{backend_}, [&](const std::string& text) { run.warn(text); }});
}

ModelRequest read_model(Run& run, const Request& request, std::vector<fs::path>& inputs) {
  ModelRequest model = request.model;
  model.avoids_matrices = request.solver.method == Method::filter;
  if (!request.drive) return model;
  inputs.push_back(*request.drive);
  const auto summarize = [&](const std::string& matrix) {
    inputs.emplace_back(matrix);
    const MatrixFile file{run.ranks(), matrix};
    for (const std::string& text : file.description().warnings) {
      run.warn(text + " (a drive takes no such flag: save the matrix as .npy)");
    }
    return MatrixFiles::Summary{file.size(), file_fingerprint(run.ranks(), matrix)};
  };
  const auto load = [](const Grid& grid, const std::string& matrix) {
    return MatrixFile(grid.all(), matrix).read(grid);
  };
  model.drive = Drive::read(run.ranks(), request.drive->string(), {summarize, load});
  return model;
}

}  // namespace randdiag
