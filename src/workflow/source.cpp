#include "workflow/source.hpp"

#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>
#include <utility>

#include "workflow/reports.hpp"

namespace randdiag {

namespace fs = std::filesystem;

MatrixSource::MatrixSource(const Communicator& ranks, const SourceRequest& request) {
  if (request.file) {
    open_file(ranks, request);
  } else {
    open_model(ranks, request);
  }
}

void MatrixSource::open_file(const Communicator& ranks, const SourceRequest& request) {
  const fs::path& path = *request.file;
  const FileDescription& found = file_.emplace(ranks, path, request.reading).description();
  facts_ = {.size = found.rows,
            .peak_matrices = 1,
            .kept_matrices = file_->rereads() ? 0.0 : 1.0,
            .label = path.string() + (found.dataset.empty() ? "" : " (" + found.dataset + ")"),
            .identity = file_identity(path, file_fingerprint(ranks, path), found, request.reading),
            .inputs = {path},
            .warnings = found.warnings};
}

void MatrixSource::open_model(const Communicator& ranks, const SourceRequest& request) {
  ModelRequest wanted = request.model;
  std::vector<fs::path> inputs;
  std::vector<std::string> warnings;
  if (request.drive_file) {
    DriveFile read = read_drive_file(ranks, *request.drive_file);
    wanted.drive = read.drive;
    inputs = std::move(read.inputs);
    warnings = std::move(read.warnings);
  }
  const ModelFacts& known = model_.emplace(std::move(wanted)).facts();
  facts_ = {.size = known.size,
            .sites = known.sites,
            .period = known.period,
            .unitary = known.unitary,
            .peak_matrices = known.peak_matrices,
            .kept_matrices = known.kept_matrices,
            .label = known.label,
            .identity = known.identity,
            .inputs = std::move(inputs),
            .warnings = std::move(warnings)};
}

std::string MatrixSource::building_phase() const {
  return fmt::format("{} {}", file_ ? "reading" : "building", facts_.label);
}

double MatrixSource::peak_matrices_with(double working) const {
  return std::max(facts_.peak_matrices, facts_.kept_matrices + working);
}

std::unique_ptr<Operator> MatrixSource::build(Run& run, Backend backend) const {
  if (file_) return file_->as_operator(run.grid());
  return model_->build(run.grid(), {{backend}, [&](const std::string& text) { run.warn(text); }});
}

DriveFile read_drive_file(const Communicator& ranks, const fs::path& path) {
  const auto inputs = std::make_shared<std::vector<fs::path>>(1, path);
  const auto warnings = std::make_shared<std::vector<std::string>>();
  const MatrixFiles files{
      .summarize =
          [ranks, inputs, warnings](const std::string& matrix) {
            inputs->emplace_back(matrix);
            const MatrixFile file{ranks, matrix};
            for (const std::string& text : file.description().warnings) {
              warnings->push_back(text + " (a drive takes no such flag: save the matrix as .npy)");
            }
            return MatrixFiles::Summary{file.size(), file_fingerprint(ranks, matrix)};
          },
      .load = [](const Grid& grid,
                 const std::string& matrix) { return MatrixFile(grid.all(), matrix).read(grid); }};
  return {Drive::read(ranks, path.string(), files), *inputs, *warnings};
}

std::string file_fingerprint(const Communicator& ranks, const fs::path& path) {
  std::string fingerprint;
  if (struct stat status{}; ranks.is_root() && stat(path.c_str(), &status) == 0) {
    fingerprint = fmt::format("{} bytes, changed at {}.{:09}", status.st_size,
                              status.st_mtim.tv_sec, status.st_mtim.tv_nsec);
  }
  ranks.broadcast(fingerprint);
  return fingerprint;
}

}  // namespace randdiag
