#include "workflow/model_input.hpp"

#include <sys/stat.h>

namespace randdiag {

std::string file_fingerprint(const Communicator& ranks, const std::filesystem::path& path) {
  std::string fingerprint;
  if (struct stat status{}; ranks.is_root() && stat(path.c_str(), &status) == 0) {
    fingerprint = fmt::format("{} bytes, changed at {}.{:09}", status.st_size,
                              status.st_mtim.tv_sec, status.st_mtim.tv_nsec);
  }
  ranks.broadcast(fingerprint);
  return fingerprint;
}

ModelRequest read_model(Run& run, const Request& request,
                        std::vector<std::filesystem::path>& inputs) {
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
  const auto load_for_all = [&](const std::string& matrix) {
    const MatrixFile file{run.ranks(), matrix};
    run.memory().require(run.matrix_bytes(file.size(), file.size()), "reading " + matrix);
    return file.read(run.grid());
  };
  model.drive = Drive::read(run.ranks(), request.drive->string(), {summarize, load, load_for_all});
  run.warn_of_each(model.drive->notes());
  return model;
}

}  // namespace randdiag
