#include <algorithm>

#include "randdiag/models/built_in.hpp"
#include "randdiag/models/model.hpp"
#include "spins/dense_spins.hpp"
#include "support/catch.hpp"

using namespace randdiag;
using namespace randdiag::testing;

namespace {

Dense alone(const ModelRequest& request) {
  return replicate(Model{request}.build(Grid{MPI_COMM_SELF})->matrix());
}

}  // namespace

TEST_CASE("A model is the same matrix on every grid and block") {
  for (const ModelRequest& request :
       std::vector<ModelRequest>{{.model = "haar", .size = 1},
                                 {.model = "haar", .size = 37},
                                 {.model = "normal", .size = 37},
                                 {.model = "floquet", .sites = 1},
                                 {.model = "floquet", .sites = 6},
                                 {.model = "kicked-ising", .sites = 5}}) {
    const Model model{request};
    const Dense expected = alone(request);
    if (model.facts().unitary) CHECK(distance_from_unitary(expected) < 3e-15);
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
    const SharedOperator circuit = floquet_operator(grid, {.sites = 5, .seed = 2});
    const Dense matrix = replicate(circuit.matrix());
    for (const Index width : {0, 1, 7, 32, 75}) {
      INFO(describe(grid) << ", width " << width);
      const Dense columns = dense_gaussian(32, width, stream);
      Matrix panel = distribute(grid, columns);
      circuit.apply(panel);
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
    const SharedOperator model =
        kicked_ising_operator(Grid{MPI_COMM_WORLD}, {.sites = 3,
                                                     .coupling = 0.3,
                                                     .kick = 0.6,
                                                     .field = 0.9,
                                                     .disorder = 0,
                                                     .periodic = periodic});
    CHECK(max_difference(replicate(model.matrix()),
                         times(dense_evolution(kick, 1), dense_evolution(ising, 1))) < 2e-15);
  }
}
