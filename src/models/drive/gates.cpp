#include "models/drive/gates.hpp"

#include <algorithm>

#include "core/messages.hpp"
#include "linalg/local.hpp"
#include "matrix/columns.hpp"
#include "models/drive/site_operators.hpp"

namespace randdiag::models {
namespace {

// Entries typed with seven digits pass; a wrong sign or a forgotten factor does not.
constexpr double largest_gate_defect = 1e-6;

circuits::Gate zero_gate(const Place& place, const Basis& chain) {
  const double states = circuits::count_on(circuits::site_mask(place), chain);
  if (states > circuits::states_of(circuits::max_gate_sites)) {
    reject(R"(it acts on {} states, and the limit is {}; use a "hamiltonian" step)", states,
           circuits::states_of(circuits::max_gate_sites));
  }
  return {place, chain};
}

/// The gate's own indices, by the sum of their digits.
std::vector<std::vector<Index>> indices_by_charge(const circuits::Gate& gate) {
  std::vector<std::vector<Index>> sets;
  for (Index index = 0; index < gate.dimension(); ++index) {
    std::size_t charge = 0;
    for (int site = 0; site < std::ssize(gate.levels()); ++site) {
      charge += index / gate.basis().stride(site) % gate.levels()[site];
    }
    sets.resize(std::max(sets.size(), charge + 1));
    sets[charge].push_back(index);
  }
  return sets;
}

/// The order of the draws is part of what a stored seed means.
void draw_haar_block(const std::vector<Index>& indices, RandomStream& stream,
                     circuits::Gate& gate) {
  const Index size = std::ssize(indices);
  LocalMatrix<Complex> block{size, size};
  for (Complex& entry : block.entries()) entry = stream.complex_gaussian();
  const std::vector<Complex> diagonal = linalg::orthogonalize(block);
  for (Index j = 0; j < size; ++j) {
    // Q is Haar distributed only for the R with a positive diagonal.
    const Complex phase = std::polar(1.0, std::arg(diagonal[j]));
    for (Index i = 0; i < size; ++i) gate.matrix()(indices[i], indices[j]) = block(i, j) * phase;
  }
}

void draw_gate(RandomGate kind, RandomStream stream, circuits::Gate& gate) {
  if (kind == RandomGate::haar)
    return draw_haar_block(matrix::indices_of({0, gate.dimension()}), stream, gate);
  for (const std::vector<Index>& set : indices_by_charge(gate)) draw_haar_block(set, stream, gate);
}

void write_gate(const WrittenMatrix& matrix, const Scope& scope, circuits::Gate& gate) {
  evaluate_matrix(
      matrix, gate.dimension(), R"(its "sites" have so many states)", scope,
      [&](Index row, Index column, Complex entry) { gate.matrix()(row, column) = entry; });
  const double defect = circuits::unitarity_defect(gate);
  if (defect <= largest_gate_defect) return;
  reject(
      "it is not unitary: G*G is {:.1e} from the identity, and {:g} is allowed; check the "
      "entries, and give more digits or an expression such as \"1/sqrt(2)\"",
      defect, largest_gate_defect);
}

bool follows_site(const WrittenMatrix& matrix) {
  return std::ranges::any_of(matrix, [](const std::vector<ComplexExpression>& row) {
    return std::ranges::any_of(row, [](const ComplexExpression& entry) {
      return entry[0].mentions("site") || entry[1].mentions("site");
    });
  });
}

}  // namespace

std::vector<circuits::GateLayer> realize_gates(const GateStep& gates, Index step,
                                               const Basis& chain, Draws& draws) {
  const auto* matrix = std::get_if<WrittenMatrix>(&gates.gate);
  const bool is_shared = matrix != nullptr && !follows_site(*matrix);
  const auto places = draws.places_of(gates.pattern, true);
  std::vector<circuits::GateLayer> layers;
  at(R"("gate")", [&] {
    for (Index copy = 0; copy < std::ssize(places); ++copy) {
      circuits::Gate gate = zero_gate(places[copy], chain);
      if (is_shared && !layers.empty() && layers.back().gate.levels() == gate.levels()) {
        layers.back().places.push_back(places[copy]);
        continue;
      }
      if (matrix != nullptr) {
        write_gate(*matrix, draws.scope_at(places[copy]), gate);
      } else {
        draw_gate(std::get<RandomGate>(gates.gate), draws.stream("drive gate", step, copy), gate);
      }
      layers.push_back({std::move(gate), {places[copy]}});
    }
  });
  return layers;
}

}  // namespace randdiag::models
