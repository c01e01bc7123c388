#include "io/results/stored_sector.hpp"

#include <algorithm>
#include <cmath>

#include "basis/operator.hpp"
#include "io/messages.hpp"
#include "matrix/regions.hpp"

namespace randdiag::io {
namespace {

bool is_orthonormal_basis(const Sector& sector, Index whole_size) {
  const std::vector<Index>& states = sector.states;
  if (std::ssize(states) < sector.size || sector.places.size() != states.size() ||
      sector.amplitudes.size() != states.size() || states.front() < 0 ||
      states.back() >= whole_size ||
      std::ranges::adjacent_find(states, std::greater_equal{}) != states.end()) {
    return false;
  }
  std::vector<double> weights;
  for (std::size_t k = 0; k < states.size(); ++k) {
    const Index place = sector.places[k];
    if (place < 0 || place > std::ssize(weights)) return false;
    if (place == std::ssize(weights)) weights.push_back(0);
    weights[place] += std::norm(sector.amplitudes[k]);
  }
  return std::ssize(weights) == sector.size &&
         std::ranges::all_of(weights, [](double weight) { return std::abs(weight - 1) < 1e-13; });
}

}  // namespace

void write_sector(Hdf5Writer& file, const Sector& sector, bool with_tables) {
  file.set_text("label", sector.label);
  file.set_integer("dimension", sector.size);
  if (!with_tables) return;
  file.write("basis/states", sector.states);
  file.write("basis/places", sector.places);
  file.write("basis/amplitudes", sector.amplitudes);
}

std::optional<Sector> read_sector(const Hdf5Reader& file, Index whole_size) {
  const std::optional<std::string> label = file.text("label");
  if (!label) return std::nullopt;
  Sector sector{*label, file.integer("dimension").value_or(0)};
  if (sector.size < 1 || sector.size > whole_size) {
    reject("is of a sector, but has no attribute 'dimension' that fits its 'n'");
  }
  if (!file.has("basis")) return sector;
  sector.states = file.read<Index>("basis/states");
  sector.places = file.read<Index>("basis/places");
  sector.amplitudes = file.read<Complex>("basis/amplitudes");
  if (!is_orthonormal_basis(sector, whole_size)) {
    reject("its /basis is not an orthonormal basis of its sector; solve again");
  }
  return sector;
}

bool have_same_basis(const Sector& one, const Sector& other) {
  return one.states == other.states && one.places == other.places &&
         std::ranges::equal(one.amplitudes, other.amplitudes, [](Complex a, Complex b) {
           return std::abs(a - b) < 4 * machine_epsilon;
         });
}

Matrix read_within(const Sector& sector, const Grid& grid, Range columns,
                   const std::function<Matrix(Range)>& read) {
  const Communicator& ranks = grid.all();
  Matrix vectors{grid, sector.size, columns.size};
  const Index width = 8 * Index{ranks.size()};
  double outside = 0;
  for (Index first = 0; first < columns.size; first += width) {
    const Matrix some = read({columns.first + first, std::min(width, columns.size - first)});
    const Range mine = share_of({0, some.columns()}, ranks.rank(), ranks.size());
    const LocalMatrix<Complex> whole = fetch(some, {{0, some.rows()}, mine});
    LocalMatrix<Complex> within;
    ranks.agree([&] {
      within = {sector.size, mine.size};
      std::vector<Complex> again(some.rows());
      for (Index j = 0; j < mine.size; ++j) {
        sector.restrict(whole.view().column(j), within.view().column(j));
        sector.embed(within.view().column(j), again);
        for (Index i = 0; i < some.rows(); ++i) outside += std::norm(whole(i, j) - again[i]);
      }
    });
    store(vectors, {{0, sector.size}, {first + mine.first, mine.size}}, within);
  }
  outside = std::sqrt(ranks.sum(outside) / static_cast<double>(std::max<Index>(1, columns.size)));
  if (!(outside <= 1e-13)) {
    throw Error{Failure::refused,
                fmt::format("{:.1e} of the eigenvectors lies outside the sector {}; check ⟦sector⟧",
                            outside, sector.label)};
  }
  return vectors;
}

}  // namespace randdiag::io
