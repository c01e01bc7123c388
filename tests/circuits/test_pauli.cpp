#include <array>

#include "circuits/dense_spins.hpp"
#include "circuits/factors.hpp"
#include "circuits/whole_rows.hpp"
#include "support/catch.hpp"

using namespace randdiag;
using namespace randdiag::testing;

namespace {

constexpr std::array three_sites{0, 1, 2};

std::vector<std::string> strings_on_three_sites() {
  const std::string letters = "IXYZ";
  std::vector<std::string> strings(64);
  for (int k = 0; k < 64; ++k) strings[k] = {letters[k / 16], letters[k / 4 % 4], letters[k % 4]};
  return strings;
}

}  // namespace

TEST_CASE("Pauli strings act as their Kronecker products") {
  for (const std::string& letters : strings_on_three_sites()) {
    INFO(letters);
    const circuits::PauliString pauli{letters, three_sites, 3};
    circuits::WholeRows rows{{.paulis = {{pauli, 1}}}, Basis::spins(3)};
    Dense matrix{8, 8};
    for (Index i = 0; i < 8; ++i) {
      const circuits::WholeRows::Row row = rows[i];
      matrix(i, i) = static_cast<double>(row.diagonal);
      for (const auto& [column, entry] : row.hops) matrix(i, column) += entry;
    }
    CHECK(max_difference(matrix, dense_pauli(letters)) == 0);
    CHECK(circuits::PauliString::parse(pauli.name(), 3) == pauli);
  }
}

TEST_CASE("Pauli strings know which others they commute with") {
  for (const std::string& first : strings_on_three_sites()) {
    for (const std::string& second : strings_on_three_sites()) {
      const Dense a = dense_pauli(first);
      const Dense b = dense_pauli(second);
      CHECK(circuits::PauliString{first, three_sites, 3}.commutes_with({second, three_sites, 3}) ==
            (max_difference(times(a, b), times(b, a)) == 0));
    }
  }
}

TEST_CASE("Pauli strings are read from text") {
  CHECK(circuits::PauliString::parse("y7*X3", 8).name() == "X3 Y7");
  CHECK(circuits::PauliString::parse("z0z11", 12).name() == "Z0 Z11");
  const auto refuses = [](const std::string& text, const std::string& words) {
    return fails_with(Failure::bad_input, words, [&] { circuits::PauliString::parse(text, 4); });
  };
  CHECK(refuses("", "letters I, X, Y and Z"));
  CHECK(refuses("Q1", "letters I, X, Y and Z"));
  CHECK(refuses("ZZ", "needs its site"));
  CHECK(refuses("Z99999999999", "needs its site"));
  CHECK(refuses("Z4", "0 to 3"));
  CHECK(refuses("Z-1", "0 to 3"));
  CHECK(refuses("Z1 X1", "twice"));
}

TEST_CASE("groups commute with each other, and none can be split") {
  const std::vector<std::string> strings = strings_on_three_sites();
  RandomStream stream{{}, "groups"};
  for (int sample = 0; sample < 300; ++sample) {
    circuits::PauliSum sum;
    for (Index k = stream.below(9); k >= 0; --k) {
      sum.push_back({{strings[stream.below(64)], three_sites, 3}, 1});
    }
    std::size_t terms = 0;
    for (const circuits::Hamiltonian& found :
         circuits::commuting_groups({sum}, circuits::SplitFor::whole_space)) {
      const circuits::PauliSum& group = found.paulis;
      terms += group.size();
      std::vector<circuits::PauliString> reached{group.front().pauli};
      for (std::size_t next = 0; next < reached.size(); ++next) {
        for (const circuits::PauliTerm& term : sum) {
          const bool is_new = std::ranges::find(reached, term.pauli) == reached.end();
          if (is_new && !term.pauli.commutes_with(reached[next])) reached.push_back(term.pauli);
        }
      }
      const auto in_group = [&](const circuits::PauliTerm& term) {
        return std::ranges::find(reached, term.pauli) != reached.end();
      };
      CHECK(std::ranges::all_of(group, in_group));
      CHECK(std::ssize(group) == (reached.size() > 1 ? std::ranges::count_if(sum, in_group) : 1));
    }
    CHECK(terms == sum.size());
  }
}
