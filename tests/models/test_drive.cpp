#include <fmt/format.h>

#include "basis/symmetric_frame.hpp"
#include "circuits/dense_spins.hpp"
#include "linalg/distributed.hpp"
#include "models/model.hpp"
#include "support/catch.hpp"
#include "support/faulty_solver.hpp"

using namespace randdiag;
using namespace randdiag::testing;

namespace {

Dense random_hermitian(Index size, bool is_real) {
  RandomStream stream{{}, "hermitian"};
  Dense result{size, size};
  for (Index j = 0; j < size; ++j) {
    for (Index i = 0; i < size; ++i) {
      const Complex entry = is_real ? stream.gaussian() : stream.complex_gaussian();
      result(i, j) += entry;
      result(j, i) += std::conj(entry);
    }
  }
  return result;
}

/// Files named "real" and "complex" hold random_hermitian(size), times `scale`.
models::MatrixFiles files_of(Index size, double scale = 1) {
  return {[=](const std::string&) {
            return models::MatrixFiles::Summary{size, std::to_string(scale)};
          },
          [=](const Grid& grid, const std::string& path) {
            Dense entries = random_hermitian(size, path == "real");
            for (Complex& entry : entries.entries()) entry *= scale;
            return distribute(grid, entries);
          }};
}

models::Model model_of(const std::string& text, const models::MatrixFiles& files = {}) {
  return models::Model{{.drive = models::Drive::parse(text, "drive", files)}};
}

Dense matrix_of(const models::Model& model) {
  return replicate(model.build(Grid{MPI_COMM_WORLD})->matrix());
}

/// A drive of one step of duration 1.
std::string one_step(int sites, const std::string& terms) {
  return fmt::format(R"({{"sites": {}, "steps": [{{"duration": 1, "hamiltonian": [{}]}}]}})", sites,
                     terms);
}

void check_symmetric_frame(const Operator& circuit) {
  const Operator* frame = basis::with_frame(circuit).symmetric_frame();
  REQUIRE(frame != nullptr);
  Matrix symmetric = frame->matrix();
  CHECK(max_difference(replicate(symmetric),
                       replicate(linalg::transposed(Op::transpose, symmetric))) < 2e-15);
  // U·W = W·S
  Matrix change = matrix::identity(circuit.grid(), circuit.size());
  basis::with_frame(circuit).leave_symmetric_frame(change);
  basis::with_frame(circuit).leave_symmetric_frame(symmetric);
  CHECK(distance_from_unitary(replicate(change)) < 2e-15);
  CHECK(max_difference(times(replicate(circuit.matrix()), replicate(change)),
                       replicate(symmetric)) < 4e-15);
}

}  // namespace

TEST_CASE("Files, gates and Pauli strings mix in one drive, on every grid") {
  const models::Model model = model_of(R"({"steps": [
      {"gate": [[0, 1], [1, 0]], "sites": [2]},
      {"duration": 0.3, "hamiltonian_file": "complex"},
      {"duration": 0.5, "hamiltonian": [{"pauli": "YZ", "sites": [1, 0], "coefficient": 2}]},
      {"duration": 0.2, "hamiltonian_file": "real"}]})",
                                       files_of(8));
  CHECK(model.facts().basis.sites() == 3);
  CHECK(model.facts().period == 1);
  CHECK(model.facts().memory.kept_matrices == 1);
  CHECK_FALSE(model.facts().random);
  Dense expected = times(dense_evolution(random_hermitian(8, false), 0.3), dense_pauli("IIX"));
  expected = times(dense_evolution(dense_pauli("ZYI"), 1), expected);
  expected = times(dense_evolution(random_hermitian(8, true), 0.2), expected);
  for (const Grid& grid : all_grids(2)) {
    INFO(describe(grid));
    CHECK(max_difference(replicate(model.build(grid)->matrix()), expected) < 1e-14);
  }
}

TEST_CASE("A drive of files alone has any size and any units") {
  for (const Index size : {1, 45}) {
    for (const double scale : {0.0, 1e-9, 1e200}) {
      INFO("size " << size << ", scale " << scale);
      const double duration = scale == 0 ? 1 : 0.1 / scale;
      const models::Model model = model_of(
          fmt::format(R"({{"steps": [{{"duration": {}, "hamiltonian_file": "complex"}}]}})",
                      duration),
          files_of(size, scale));
      CHECK_FALSE(model.facts().basis.sites());
      const Dense matrix = matrix_of(model);
      CHECK(max_difference(
                matrix, dense_evolution(random_hermitian(size, false), scale * duration)) < 1e-14);
      CHECK(distance_from_unitary(matrix) < 4 * machine_epsilon);
    }
  }
}

TEST_CASE("A repeated term equals its copies") {
  const auto same = [](const std::string& repeated, const std::vector<std::string>& copies) {
    Dense sum{16, 16};
    for (const std::string& letters : copies) add_scaled(sum, 0.4, dense_pauli(letters));
    const models::Model model = model_of(one_step(4, R"({"coefficient": 0.4, )" + repeated + "}"));
    return max_difference(matrix_of(model), dense_evolution(sum, 1)) < 1e-14;
  };
  CHECK(same(R"("pauli": "XZ", "sites": [0, 1], "repeat": "open")", {"XZII", "IXZI", "IIXZ"}));
  CHECK(same(R"("pauli": "XZ", "sites": [2, 0], "repeat": "open")", {"ZIXI", "IZIX"}));
  CHECK(same(R"("pauli": "Y", "sites": [1], "repeat": "open", "stride": 2)", {"IYII", "IIIY"}));
  CHECK(same(R"("pauli": "XZ", "sites": [1, 2], "repeat": "periodic", "stride": 2)",
             {"IXZI", "ZIIX"}));
  CHECK(same(R"("pauli": ["XX", "YZ"], "sites": [0, "L - 1"])", {"XIIX", "YIIZ"}));
}

TEST_CASE("Expressions follow the rules of arithmetic") {
  const auto value = [](const std::string& text) {
    return model_of(R"({"sites": 3, "parameters": {"ε": 0.5, "exp": 7}, "period": ")" + text +
                    R"(", "steps": [{"duration": 1, "hamiltonian": []}]})")
        .facts()
        .period;
  };
  CHECK(value(" 1 + 2 * 3 ") == 7);
  CHECK(value("8 - 2 - 1") == 5);
  CHECK(value("8/2/(1 + 1)") == 2);
  CHECK(value("5 + -2^2") == 1);
  CHECK(value("2^3^2 * 2^-1") == 256);
  CHECK(value("-cos (pi)*sqrt(L + 1) + sin(0)") == 2);
  CHECK(value("1e2*ε + .5 + exp") == 57.5);
}

TEST_CASE("Named disorder is one draw wherever it stands, and other disorder is not") {
  const auto echo = [](const std::string& there, const std::string& back) {
    const models::Model model = model_of(fmt::format(
        R"({{"sites": 3, "disorder": {{"h": {{"normal": [0, 1]}}}}, "steps": [
          {{"duration": 1, "hamiltonian": [{{"pauli": "X", "sites": [0], "repeat": "open", "coefficient": {}}}]}},
          {{"duration": 1, "hamiltonian": [{{"pauli": "X", "sites": [0], "repeat": "open", "coefficient": {}}}]}}]}})",
        there, back));
    CHECK(model.facts().random);
    return max_difference(matrix_of(model), dense_identity(8));
  };
  CHECK(echo("\"h(site)\"", "\"-h(site)\"") < 1e-15);
  CHECK(echo("\"h(site)\"", "\"-h(0)\"") > 0.01);
  CHECK(echo(R"({"uniform": [0, 1]})", R"({"uniform": [-1, 0]})") > 0.01);
}

TEST_CASE("Two real steps have a symmetric frame") {
  const Grid grid{MPI_COMM_WORLD};
  const models::Model ring{{.model = "kicked-ising", .sites = 5, .parameters = {{"periodic", 1}}}};
  check_symmetric_frame(*ring.build(grid));
  const auto step = [](const std::string& letters) {
    return fmt::format(R"({{"duration": 0.7, "hamiltonian": [{{"pauli": "{}", "sites": [0, 1],
        "repeat": "open", "coefficient": {{"normal": [1, 1]}}}}]}})",
                       letters);
  };
  const auto build = [&](const std::string& steps) {
    return model_of(R"({"sites": 4, "steps": [)" + steps + "]}").build(grid);
  };
  check_symmetric_frame(*build(step("YY") + "," + step("ZI")));
  check_symmetric_frame(*build(step("ZZ") + "," + step("IZ") + "," + step("XI")));
  CHECK(basis::with_frame(*build(step("ZZ") + "," + step("YI"))).symmetric_frame() == nullptr);
  CHECK(basis::with_frame(*build(step("ZZ") + "," + step("XI") + "," + step("XZ")))
            .symmetric_frame() == nullptr);
}

TEST_CASE("Two real steps on any sites, or from sparse files, have a symmetric frame") {
  const Grid grid{MPI_COMM_WORLD};
  models::MatrixFiles files = files_of(12, 0.1);
  files.profile = [&](const std::string& path) {
    return circuits::profile_of(files.load(grid, path));
  };
  const auto build = [&](const std::string& first, const std::string& second) {
    const std::string text = fmt::format(
        R"({{"local_dimension": [3, 2, 2], "steps": [{{"duration": 0.7, "hamiltonian": [{{{}}}]}},
                                                    {{"duration": 0.4, "hamiltonian": [{{{}}}]}}]}})",
        first, second);
    return models::Model{
        {.drive = models::Drive::parse(text, "drive", files), .avoids_matrices = true}}
        .build(grid);
  };
  const auto bond = [](const std::string& names, const std::string& coefficient = "0.6") {
    return fmt::format(R"("operators": [{}], "sites": [0, 1], "repeat": "open", "hc": true,
                          "coefficient": {})",
                       names, coefficient);
  };
  const std::string diagonal = bond(R"("Sz", "n")");
  check_symmetric_frame(*build(diagonal, bond(R"("S+", "S-")")));
  check_symmetric_frame(*build(bond(R"("Sy", "Sy")"), bond(R"("Sx", "Sz")")));
  check_symmetric_frame(*build(R"("file": "real", "coefficient": 1)", diagonal));
  for (const std::string& complex : {bond(R"("Sy", "Sz")"), bond(R"("S+", "S-")", "[0.3, 0.4]"),
                                     std::string{R"("file": "complex", "coefficient": 1)"}}) {
    CHECK_FALSE(build(diagonal, complex)->facts().cost.has_symmetric_frame);
  }
}

TEST_CASE("A drive's identity follows its contents and files, not its layout") {
  const auto identity_of = [](const std::string& step, double scale) {
    return model_of(R"({"steps": [{)" + step + "}]}", files_of(4, scale)).identity();
  };
  const std::string plain = identity_of(R"("duration": 1, "hamiltonian_file": "h")", 1);
  CHECK(plain == identity_of(R"("hamiltonian_file":"h", "description":"a", "duration":1)", 1));
  CHECK(plain != identity_of(R"("duration": 2, "hamiltonian_file": "h")", 1));
  CHECK(plain != identity_of(R"("duration": 1, "hamiltonian_file": "h")", 2));
}

TEST_CASE("the solves that build a drive take the backend, and tell of a fallback") {
  const models::Model model =
      model_of(R"({"steps": [{"hamiltonian_file": "complex", "duration": 1}]})", files_of(12));
  const FaultySolver faulty{Fault::wrong_value};
  std::vector<std::string> warnings;
  const auto built = model.build(Grid{MPI_COMM_WORLD},
                                 {{.backend = Backend::scalapack, .first_solver = &faulty},
                                  [&](const std::string& text) { warnings.push_back(text); }});
  CHECK(max_difference(replicate(built->matrix()), matrix_of(model)) < 1e-13);
  REQUIRE(warnings.size() == 1);
  CHECK(warnings.front().ends_with("going on with scalapack"));
}
