// Usage: convert_matrices LIST
// Reads many files in one start, for the tests in Python. Each line of LIST holds a path and
// NAME=VALUE options, between tabs. Line k gives k.npy, or k.error with the exit code and message.
// Its warnings, if any, go to k.warning.
#include <fmt/format.h>

#include <fstream>
#include <sstream>

#include "core/messages.hpp"
#include "io/matrix_file.hpp"
#include "io/results/writers.hpp"
#include "parallel/mpi_session.hpp"

using namespace randdiag;

namespace {

io::ReadOptions read_options(std::istream& words) {
  io::ReadOptions options;
  for (std::string name, value;
       std::getline(words, name, '=') && std::getline(words, value, '\t');) {
    if (name == "dataset") options.dataset = value;
    if (name == "transpose") options.transpose = value == "1";
    if (name == "skip_rows") options.skip_rows = std::stoll(value);
    if (name == "skip_columns") options.skip_columns = std::stoll(value);
    if (name == "decimal_mark") options.decimal_mark = value.front();
    if (name == "complex_columns") {
      options.complex_columns =
          value == "pairs" ? io::ComplexColumns::pairs : io::ComplexColumns::halves;
    }
  }
  return options;
}

}  // namespace

int main(int count, char** arguments) {  // NOLINT(bugprone-exception-escape)
  if (count != 2) return 2;
  const parallel::MpiSession mpi;
  const Grid grid = Grid{MPI_COMM_WORLD}.with_block(2);
  std::ifstream list{arguments[1]};
  int number = 0;
  for (std::string line; std::getline(list, line); ++number) {
    std::istringstream words{line};
    std::string path;
    std::getline(words, path, '\t');
    try {
      const io::MatrixFile file{grid.all(), path, read_options(words)};
      io::write_matrix(fmt::format("{}.npy", number), file.read(grid));
      std::string warnings;
      for (const std::string& text : file.description().warnings) warnings += as_flags(text) + '\n';
      if (const std::string& sign = file.description().sign_of_columns; !sign.empty()) {
        warnings += "may be stored by columns: " + sign;
      }
      if (!warnings.empty())
        io::write_text(grid.all(), fmt::format("{}.warning", number), warnings);
    } catch (const Error& error) {
      io::write_text(
          grid.all(), fmt::format("{}.error", number),
          fmt::format("{} {}", static_cast<int>(error.failure()), as_flags(error.what())));
    }
  }
}
