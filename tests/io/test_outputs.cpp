#include <chrono>
#include <fstream>

#include "io/matrix_file.hpp"
#include "io/results/hdf5_file.hpp"
#include "io/results/result_file.hpp"
#include "io/results/staged_outputs.hpp"
#include "io/results/writers.hpp"
#include "io/scratch.hpp"
#include "matrix/columns.hpp"
#include "matrix/random_matrix.hpp"
#include "matrix/regions.hpp"
#include "support/catch.hpp"

using namespace randdiag;
using namespace randdiag::testing;
namespace fs = std::filesystem;

namespace {

Matrix sample(const Grid& grid, Index size) {
  return matrix::gaussian_matrix(grid, size, size, {}, "io");
}

std::string content_of(const fs::path& path) {
  std::string word;
  std::ifstream{path} >> word;
  world().barrier();
  return word;
}

}  // namespace

TEST_CASE("a written matrix is read back bit for bit, on any grid") {
  const Scratch folder;
  const Grid other = all_grids(3).back();
  for (const Grid& grid : all_grids(4)) {
    for (const Index size : {1, 2, 23}) {
      for (const char* name : {"a.npy", "a.h5"}) {
        INFO(describe(grid) << ", n = " << size << ", " << name);
        const Matrix matrix = sample(grid, size);
        io::write_matrix(folder / name, matrix);
        const io::MatrixFile file{world(), folder / name};
        CHECK(file.rereads());
        CHECK(max_difference(replicate(file.as_operator(other)->matrix()), replicate(matrix)) == 0);
      }
    }
  }
}

TEST_CASE("a matrix of several panels is read back, also transposed") {
  const Scratch folder;
  const Grid grid{MPI_COMM_WORLD};
  Matrix matrix{grid, 801, 801};
  const auto label = [](Index i, Index j) { return Complex(i, j); };
  matrix.for_each([&](Index i, Index j, Complex& entry) { entry = label(i, j); });
  for (const char* name : {"a.npy", "a.h5"}) {
    io::write_matrix(folder / name, matrix);
    for (const bool transpose : {false, true}) {
      Index wrong = 0;
      io::MatrixFile{world(), folder / name, {.transpose = transpose}}.read(grid).for_each(
          [&](Index i, Index j, Complex entry) {
            wrong += entry != (transpose ? label(j, i) : label(i, j)) ? 1 : 0;
          });
      CHECK(wrong == 0);
    }
  }
}

TEST_CASE("a file that changes while in use is refused") {
  const Scratch folder;
  const Grid grid{MPI_COMM_WORLD};
  io::write_matrix(folder / "a.npy", sample(grid, 5));
  world().on_root([&] {
    fs::last_write_time(folder / "a.npy", fs::file_time_type::clock::now() - std::chrono::hours{1});
  });
  const auto a = io::MatrixFile{world(), folder / "a.npy"}.as_operator(grid);
  io::write_matrix(folder / "a.npy", matrix::identity(grid, 5));
  CHECK(fails_with(Failure::bad_input, "changed while in use", [&] { (void)a->matrix(); }));
}

TEST_CASE("a result keeps its parts, and knows which eigenvectors it holds") {
  const Scratch folder;
  const Grid grid = all_grids(2).front();
  const Matrix vectors = sample(grid, 7);
  const Dense whole = replicate(vectors);
  const std::string report(100'000, 'x');
  const io::ResultData data{.eigenvalues = {{1, 0.1}, 2, 3, 4, 5, 6, {1e-300, -1.0 / 3}},
                            .quasienergies = {1, 2, 3, 4, 5, 6, 7},
                            .observables = {{"entropy", {0.5, 0.25}}, {"ipr", {}}},
                            .report = report};
  const Grid tall{MPI_COMM_WORLD, {world().size(), 1}, 128};
  const auto feed = [&](basis::Sink& sink) {
    for (const Range slice : {Range{0, 1}, Range{1, 2}, Range{3, 0}, Range{3, 3}, Range{6, 1}}) {
      // The filter's slices come on a grid of one column.
      sink.take({}, {slice.first, matrix::redistribute(matrix::select_columns(vectors, slice),
                                                       slice.first % 2 == 0 ? grid : tall)});
    }
  };
  io::ResultWriter writer{world(), folder / "r.h5", Basis{7}, {2, 3}};
  CHECK(fails_with(Failure::internal, "0 of 3", [&] { writer.finish(data); }));
  feed(writer);
  writer.finish(world().is_root() ? data : io::ResultData{});
  const io::ResultFile result{world(), folder / "r.h5"};
  CHECK(result.data().eigenvalues == data.eigenvalues);
  CHECK(result.data().quasienergies == data.quasienergies);
  CHECK(result.data().observables == data.observables);
  CHECK(result.data().report == report);
  CHECK(result.kept() == Range{2, 3});
  CHECK(max_difference(replicate(result.eigenvectors(grid, {2, 3})),
                       whole.view().column_range({2, 3})) == 0);

  io::VectorWriter vector_writer{world(), folder / "u.npy", 7, {4, 3}};
  feed(vector_writer);
  vector_writer.finish();
  for (const char* name : {"w.npy", "w.csv"}) {
    io::write_eigenvalues(world(), folder / name, data.eigenvalues);
    const io::ResultFile parts{world(), folder / name, folder / "u.npy", 4};
    CHECK(parts.data().eigenvalues == data.eigenvalues);
    CHECK(max_difference(replicate(parts.eigenvectors(grid, {4, 3})),
                         whole.view().column_range({4, 3})) == 0);
    CHECK(fails_with(Failure::bad_input, "do not fit", [&] {
      const io::ResultFile shifted{world(), folder / name, folder / "u.npy", 5};
    }));
  }
}

TEST_CASE("a result of a newer format is refused") {
  const Scratch folder;
  world().on_root([&] {
    io::Hdf5Writer::with(folder / "r.h5", io::File::Mode::create, [](io::Hdf5Writer& file) {
      file.set_integer("format", io::result_format + 1);
    });
  });
  CHECK(fails_with(Failure::bad_input, "update randdiag", [&] {
    const io::ResultFile result{world(), folder / "r.h5"};
  }));
}

TEST_CASE("named arrays and attributes are read back") {
  const Scratch folder;
  const std::vector<Index> counts{1, 2, 3, 4, 5, (Index{1} << 62) + 1};
  world().on_root([&] {
    io::Hdf5Writer::with(folder / "a.h5", io::File::Mode::create, [&](io::Hdf5Writer& file) {
      file.write("group/counts", counts, {2, 3});
      file.set_text("note", "μ", "group/counts");
    });
  });
  const io::Hdf5Reader reader{folder / "a.h5"};
  CHECK(reader.names("group") == std::vector<std::string>{"counts"});
  CHECK(reader.names("none").empty());
  CHECK_FALSE(reader.has("none/counts"));
  CHECK(reader.shape("group/counts") == std::vector<Index>{2, 3});
  CHECK(reader.read<Index>("group/counts") == counts);
  CHECK(reader.text("note", "group/counts") == "μ");
  CHECK_FALSE(reader.integer("note", "group/counts"));
  CHECK(fails_with(Failure::bad_input, "no dataset", [&] { (void)reader.read<double>("x"); }));
}

TEST_CASE("staged outputs appear on commit only") {
  const Scratch folder;
  const fs::path path = folder / "out.csv";
  io::write_text(world(), path, "old");
  for (const bool commit : {false, true}) {
    {
      io::StagedOutputs outputs{world(), {{path}}, {}, true};
      CHECK(folder.file_count() == 1);
      io::write_text(world(), outputs.stage(path), "new");
      CHECK(content_of(path) == "old");
      if (commit) outputs.commit();
    }
    CHECK(folder.file_count() == 1);
    CHECK(content_of(path) == (commit ? "new" : "old"));
  }
}

TEST_CASE("an output that cannot be written is refused at the start") {
  const Scratch folder;
  const fs::path old = folder / "old.npy";
  io::write_text(world(), old, "old");
  const auto refused = [&](Failure failure, const char* words,
                           const std::vector<io::OutputFile>& plan, bool replace) {
    return fails_with(failure, words, [&] {
      const io::StagedOutputs outputs{world(), plan, {}, replace};
    });
  };
  CHECK(refused(Failure::bad_input, "--force", {{old}}, false));
  CHECK(refused(Failure::bad_input, "does not exist", {{folder / "no/a.npy"}}, true));
  CHECK(refused(Failure::bad_input, "two outputs", {{folder / "a"}, {folder / "./a"}}, true));
  CHECK(refused(Failure::disk, "of disk", {{folder / "a.npy", 1e20}}, true));
  CHECK(fails_with(Failure::bad_input, "also an input", [&] {
    const io::StagedOutputs outputs{world(), {{old}}, {folder / "./old.npy"}, true};
  }));
  CHECK(folder.file_count() == 1);
}

TEST_CASE("a file that appears during the run is not replaced, and the output is kept") {
  const Scratch folder;
  const fs::path path = folder / "out.csv";
  fs::path temporary;
  {
    io::StagedOutputs outputs{world(), {{path}}, {}, false};
    temporary = outputs.stage(path);
    io::write_text(world(), temporary, "ours");
    io::write_text(world(), path, "theirs");
    CHECK(fails_with(Failure::bad_input, temporary.string(), [&] { outputs.commit(); }));
  }
  CHECK(content_of(path) == "theirs");
  CHECK(content_of(temporary) == "ours");
}
