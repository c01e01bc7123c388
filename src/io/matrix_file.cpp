#include "io/matrix_file.hpp"

#include "io/distribute.hpp"
#include "io/formats.hpp"
#include "io/messages.hpp"

namespace randdiag::io {

using namespace io;

namespace {

void broadcast(const Communicator& ranks, std::vector<std::string>& texts) {
  std::size_t count = texts.size();
  ranks.broadcast(count);
  texts.resize(count);
  for (std::string& text : texts) ranks.broadcast(text);
}

void broadcast(const Communicator& ranks, FileDescription& description) {
  for (std::string* text :
       {&description.format, &description.dataset, &description.stored_name, &description.type,
        &description.orientation, &description.sign_of_columns}) {
    ranks.broadcast(*text);
  }
  ranks.broadcast(description.rows);
  ranks.broadcast(description.columns);
  broadcast(ranks, description.datasets);
  broadcast(ranks, description.notes);
  broadcast(ranks, description.warnings);
}

class FileOperator final : public basis::DenseOperator {
 public:
  FileOperator(const MatrixFile& file, Grid grid)
      : basis::DenseOperator{std::move(grid), file.facts()}, file_{file} {}

  [[nodiscard]] Matrix matrix() const override { return file_.read(grid()); }

 private:
  MatrixFile file_;
};

}  // namespace

/// The file stays open, so it can be read again even after it has been renamed or removed.
class MatrixFile::Opened {
 public:
  std::filesystem::path path;
  std::shared_ptr<const File> file;  ///< On the ranks that read.
  StoredArray array;
};

MatrixFile::MatrixFile(const Communicator& ranks, const std::filesystem::path& path,
                       const ReadOptions& options)
    : opened_{std::make_shared<Opened>()} {
  opened_->path = path;
  StoredArray& array = opened_->array;
  const auto open = [&] {
    opened_->file = std::make_shared<File>(path, File::Mode::read);
    array = as_square_matrix(open_array(content_of(path, opened_->file), options), options);
    for (std::string& warning : array.description.warnings) warning = about(path, warning);
  };
  about(path, [&] {
    ranks.on_root(open);
    FileDescription description = array.description;
    broadcast(ranks, description);
    if (ranks.any(array.tiles.has_value())) {
      ranks.agree([&] {
        if (!ranks.is_root()) open();
        if (!array.tiles || array.description.rows != description.rows) {
          reject("is not the same file on every node; put it on a shared file system");
        }
      });
    }
    array.description = description;
    if (!description.sign_of_columns.empty() && is_symmetric(array, ranks)) {
      array.description.sign_of_columns.clear();
    }
  });
  basis_ = Basis{size()};
}

const FileDescription& MatrixFile::description() const { return opened_->array.description; }

bool MatrixFile::rereads() const {
  const std::optional<Tiles>& tiles = opened_->array.tiles;
  return tiles && !tiles->compressed;
}

OperatorFacts MatrixFile::facts() const {
  return {.basis = basis_,
          .memory = {.building_matrices = 1, .kept_matrices = rereads() ? 0.0 : 1.0}};
}

Matrix MatrixFile::read(const Grid& grid) const {
  const auto require_unchanged = [&] {
    grid.all().agree([&] {
      if (opened_->file) opened_->file->require_unchanged();
    });
  };
  std::optional<Matrix> matrix;
  about(opened_->path, [&] {
    require_unchanged();
    matrix = distribute(opened_->array, grid);
    require_unchanged();
  });
  return std::move(matrix).value();
}

std::unique_ptr<Operator> MatrixFile::as_operator(const Grid& grid) const {
  if (rereads()) return std::make_unique<FileOperator>(*this, grid);
  return std::make_unique<basis::StoredOperator>(
      read(grid), OperatorFacts{.basis = basis_, .memory = {.kept_matrices = 1}});
}

}  // namespace randdiag::io
