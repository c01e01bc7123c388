#include <algorithm>

#include "circuits/dense_spins.hpp"
#include "linalg/distributed.hpp"
#include "linalg/norms.hpp"
#include "models/haar.hpp"
#include "models/model.hpp"
#include "support/catch.hpp"

using namespace randdiag;
using namespace randdiag::testing;

namespace {

Dense alone(const models::ModelRequest& request) {
  return replicate(models::Model{request}.build(Grid{MPI_COMM_SELF})->matrix());
}

}  // namespace

TEST_CASE("A model is the same matrix on every grid and block") {
  for (const models::ModelRequest& request :
       std::vector<models::ModelRequest>{{.model = "haar", .size = 1},
                                         {.model = "haar", .size = 37},
                                         {.model = "normal", .size = 37},
                                         {.model = "floquet", .sites = 1},
                                         {.model = "floquet", .sites = 6},
                                         {.model = "kicked-ising", .sites = 5}}) {
    const models::Model model{request};
    const Dense expected = alone(request);
    if (model.facts().is_unitary()) CHECK(distance_from_unitary(expected) < 3e-15);
    for (const Index block : {3, 32}) {
      for (const Grid& grid : all_grids(block)) {
        INFO(model.facts().label << ", " << describe(grid));
        CHECK(max_difference(replicate(model.build(grid)->matrix()), expected) < 1e-13);
      }
    }
  }
}

TEST_CASE("A circuit applies itself to panels of any width") {
  RandomStream stream{{}, "panels"};
  for (const Grid& grid : all_grids(3)) {
    const auto circuit = models::Model{{.model = "floquet", .sites = 5, .key = {2}}}.build(grid);
    const Dense matrix = replicate(circuit->matrix());
    for (const Index width : {0, 1, 7, 32, 75}) {
      INFO(describe(grid) << ", width " << width);
      const Dense columns = dense_gaussian(32, width, stream);
      Matrix panel = distribute(grid, columns);
      circuit->apply(panel);
      CHECK(max_difference(replicate(panel), times(matrix, columns)) < 1e-14);
    }
  }
}

TEST_CASE("The kicked Ising model follows its definition") {
  Dense ising{8, 8};
  Dense kick{8, 8};
  for (const char* bond : {"ZZI", "IZZ"}) add_scaled(ising, 0.3, dense_pauli(bond));
  for (const char* site : {"ZII", "IZI", "IIZ"}) add_scaled(ising, 0.9, dense_pauli(site));
  for (const char* site : {"XII", "IXI", "IIX"}) add_scaled(kick, 0.6, dense_pauli(site));
  for (const bool periodic : {false, true}) {
    if (periodic) add_scaled(ising, 0.3, dense_pauli("ZIZ"));
    const models::Parameters parameters{{"coupling", 0.3},
                                        {"kick", 0.6},
                                        {"field", 0.9},
                                        {"disorder", 0},
                                        {"periodic", periodic ? 1 : 0}};
    const models::Model model{{.model = "kicked-ising", .sites = 3, .parameters = parameters}};
    CHECK(max_difference(replicate(model.build(Grid{MPI_COMM_WORLD})->matrix()),
                         times(dense_evolution(kick, 1), dense_evolution(ising, 1))) < 2e-15);
  }
}

TEST_CASE("Haar matrices have the moments of the Haar measure") {
  // Without the phases of R, the mean trace would be far from 0.
  constexpr int samples = 1000;
  const Grid self{MPI_COMM_SELF};
  Complex mean_trace = 0;
  double form_factor_1 = 0;
  double form_factor_2 = 0;
  const Range mine = share_of({0, samples}, world().rank(), world().size());
  for (std::uint64_t realization = mine.first; realization < std::uint64_t(mine.end());
       ++realization) {
    const Matrix u = models::haar_matrix(self, {.size = 6, .realization = realization});
    mean_trace += linalg::trace(u) / double{samples};
    form_factor_1 += std::norm(linalg::trace(u)) / samples;
    form_factor_2 += std::norm(linalg::trace(linalg::product(Op::none, u, Op::none, u))) / samples;
  }
  const double four_sigma = 4 / std::sqrt(samples);
  CHECK(std::abs(world().sum(mean_trace)) < four_sigma);
  CHECK(std::abs(world().sum(form_factor_1) - 1) < four_sigma);
  CHECK(std::abs(world().sum(form_factor_2) - 2) < 2 * four_sigma);
}

TEST_CASE("The normal model has the eigenpairs that it states") {
  const Grid grid{MPI_COMM_WORLD};
  const models::RandomMatrixModel model{.size = 40, .seed = 3};
  const Dense vectors = replicate(models::haar_matrix(grid, model));
  Dense values{40, 40};
  for (Index k = 0; k < 40; ++k) values(k, k) = models::normal_eigenvalues(model)[k];
  CHECK(max_difference(times(replicate(models::normal_matrix(grid, model)), vectors),
                       times(vectors, values)) < 1e-14);
}

TEST_CASE("The seed and the realization both choose the matrix") {
  for (const char* name : {"haar", "normal", "floquet", "kicked-ising"}) {
    INFO(name);
    const std::vector<models::ModelRequest> requests{{.model = name, .sites = 3, .key = {0, 0}},
                                                     {.model = name, .sites = 3, .key = {1, 0}},
                                                     {.model = name, .sites = 3, .key = {0, 1}}};
    for (int k = 0; k < 3; ++k) {
      const models::ModelRequest& other = requests[(k + 1) % 3];
      CHECK(max_difference(alone(requests[k]), alone(other)) > 0.1);
      CHECK(models::Model{requests[k]}.identity() != models::Model{other}.identity());
    }
  }
}

TEST_CASE("A bad request for a model is refused") {
  const auto refuses = [](const models::ModelRequest& request, const std::string& words) {
    return fails_with(Failure::bad_input, words, [&] { const models::Model model{request}; });
  };
  CHECK(refuses({.sites = 3}, "--model or --drive"));
  CHECK(refuses({.model = "ising", .sites = 3}, "haar, normal, floquet and kicked-ising"));
  CHECK(refuses({.model = "haar"}, "--size N or --sites L"));
  CHECK(refuses({.model = "haar", .size = 0}, "1 or more"));
  CHECK(refuses({.model = "haar", .size = 8, .sites = 3}, "not both"));
  CHECK(refuses({.model = "floquet", .size = 12}, "power of two"));
  CHECK(refuses({.model = "floquet", .sites = 1024}, "2^1024"));
  CHECK(
      refuses({.model = "floquet", .sites = 3, .parameters = {{"g", 1}}}, "aligned and coupling"));
  CHECK(refuses({.model = "floquet", .sites = 3, .parameters = {{"coupling", NAN}}}, "finite"));
  CHECK(refuses({.model = "kicked-ising", .sites = 3, .parameters = {{"disorder", -1}}}, "-1"));
  CHECK(refuses({.model = "kicked-ising", .sites = 3, .parameters = {{"periodic", 2}}}, "0 or 1"));
}
