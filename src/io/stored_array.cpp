#include "io/stored_array.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include "io/messages.hpp"

namespace randdiag::io {
namespace {

ReadTile joined(const ReadTile& real, const ReadTile& imaginary) {
  return [=](Region region, Complex* entries) {
    std::vector<Complex> parts(region.rows.size * region.columns.size);
    real(region, entries);
    imaginary(region, parts.data());
    for (Index k = 0; k < std::ssize(parts); ++k) entries[k].imag(parts[k].real());
  };
}

ReadTile from_pairs(const ReadTile& read, bool by_rows) {
  return [=](Region region, Complex* entries) {
    const Index count = region.rows.size * region.columns.size;
    std::vector<Complex> parts(2 * count);
    read({region.rows, {2 * region.columns.first, 2 * region.columns.size}}, parts.data());
    const Index run = by_rows ? 1 : region.rows.size;
    for (Index k = 0; k < count; ++k) {
      const Index at = k / run * 2 * run + k % run;
      entries[k] = {parts[at].real(), parts[at + run].real()};
    }
  };
}

StoredArray with_columns_joined(StoredArray array, bool pairs) {
  const Index size = array.description.rows;
  if (array.tiles) {
    Tiles& tiles = *array.tiles;
    tiles.read = pairs ? from_pairs(tiles.read, tiles.by_rows)
                       : joined(tiles.read, from_column(tiles.read, size));
  } else {
    array.stream = [=, stream = array.stream](const EntrySink& sink) {
      stream([&](Index row, Index column, Complex value) {
        if (value.imag() != 0) reject("holds complex numbers already; drop ⟦complex-columns⟧");
        const bool imaginary = pairs ? column % 2 == 1 : column >= size;
        sink(row, pairs ? column / 2 : column % size, imaginary ? Complex{0, value.real()} : value);
      });
    };
  }
  array.real = false;
  array.description.columns = size;
  array.description.notes.emplace_back(
      pairs ? "real and imaginary parts alternate along each row"
            : "each row holds its real parts, then its imaginary parts");
  return array;
}

}  // namespace

ReadTile from_column(const ReadTile& read, Index first) {
  return [=](Region region, Complex* entries) {
    read({region.rows, {first + region.columns.first, region.columns.size}}, entries);
  };
}

void require_sane_shape(Index rows, Index columns) {
  if (rows < 0 || columns < 0 || rows > largest_extent || columns > largest_extent) {
    reject(
        "claims the shape {} x {}, beyond the limit of {} rows or columns; it is probably damaged",
        rows, columns, largest_extent);
  }
}

void require_few_entries(Index count, Index rows, Index columns) {
  constexpr Index spare = Index{1} << 20;
  if (count > spare && (count - spare - 1) / 4 >= rows * columns) {
    reject(
        "lists more entries than the limit for a {} x {} matrix, which is 4 for each place and {} "
        "more; add up the repeated ones before saving",
        rows, columns, spare);
  }
}

bool speaks_of_columns(std::string_view words) {
  std::string letters = lower_case(words);
  std::erase_if(letters, [](char letter) { return letter < 'a' || letter > 'z'; });
  constexpr std::array phrases{"columnmajor", "colmajor", "fortranorder"};
  return std::ranges::any_of(
      phrases, [&](const char* phrase) { return letters.find(phrase) != std::string::npos; });
}

StoredArray as_square_matrix(StoredArray array, const ReadOptions& options) {
  const Index rows = array.description.rows;
  const Index columns = array.description.columns;
  require_sane_shape(rows, columns);
  if (rows == 0 || columns == 0) reject("the matrix is empty ({} x {})", rows, columns);
  const bool doubled = array.real && columns == 2 * rows;
  if (options.complex_columns != ComplexColumns::none) {
    if (!doubled) {
      reject("⟦complex-columns⟧ needs n x 2n real numbers, but this is {} x {}, {}", rows, columns,
             array.description.type);
    }
    array = with_columns_joined(std::move(array), options.complex_columns == ComplexColumns::pairs);
  } else if (doubled) {
    reject(
        "the matrix is {} x {}, not square; if the columns are real and imaginary parts, give "
        "⟦complex-columns⟧ pairs (re, im, re, im, ...) or ⟦complex-columns⟧ halves (all real "
        "parts first)",
        rows, columns);
  } else if (rows != columns) {
    reject("the matrix is {} x {}, not square", rows, columns);
  }
  if (options.transpose.has_value()) array.description.sign_of_columns.clear();
  if (!options.transpose.value_or(false)) return array;
  array.description.orientation += "; then transposed, as ⟦transpose⟧ asks";
  return transposed(std::move(array));
}

StoredArray transposed(StoredArray array) {
  std::swap(array.description.rows, array.description.columns);
  if (array.tiles) {
    Tiles& tiles = *array.tiles;
    tiles.read = [read = tiles.read](Region region, Complex* entries) {
      read({region.columns, region.rows}, entries);
    };
    tiles.by_rows = !tiles.by_rows;
    std::swap(tiles.unit_rows, tiles.unit_columns);
  } else {
    array.stream = [stream = array.stream](const EntrySink& sink) {
      stream([&](Index i, Index j, Complex value) { sink(j, i, value); });
    };
  }
  return array;
}

StoredArray joined(StoredArray real, const StoredArray& imaginary) {
  if (real.tiles && imaginary.tiles && real.tiles->by_rows == imaginary.tiles->by_rows) {
    real.tiles->read = joined(real.tiles->read, imaginary.tiles->read);
    real.tiles->compressed |= imaginary.tiles->compressed;
  } else if (real.stream && imaginary.stream) {
    real.stream = [first = real.stream, second = imaginary.stream](const EntrySink& sink) {
      first(sink);
      second([&](Index row, Index column, Complex value) { sink(row, column, {0, value.real()}); });
    };
  } else {
    reject("the real and imaginary parts are stored in different ways; save them alike");
  }
  real.real = false;
  real.description.type += ", real and imaginary parts apart";
  return real;
}

}  // namespace randdiag::io
