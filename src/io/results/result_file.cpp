#include "io/results/result_file.hpp"

#include <algorithm>
#include <cmath>

#include "basis/operator.hpp"
#include "io/binary/npy.hpp"
#include "io/distribute.hpp"
#include "io/formats.hpp"
#include "io/messages.hpp"
#include "io/results/writers.hpp"
#include "io/text/fields.hpp"
#include "matrix/regions.hpp"

namespace randdiag::io {

using namespace io;
namespace fs = std::filesystem;

namespace {

constexpr Index most_eigenvalues = Index{1} << 24;

[[noreturn]] void refuse_result(std::string_view why) {
  reject("is not a result: {}; give the file of solve's ⟦output⟧ or ⟦eigenvalues⟧", why);
}

std::vector<Complex> read_entries(const Bytes& npy, Index count) {
  ElementStream entries = npy_entries(npy);
  std::vector<Complex> values(count);
  for (Complex& value : values) value = entries.next();
  return values;
}

std::vector<Complex> read_npy_values(const Bytes& bytes) {
  const NpyHeader header = read_npy_header(*bytes.open(), bytes.most);
  if (header.shape.size() != 1 || header.count > most_eigenvalues)
    refuse_result(fmt::format("it holds an array of shape {}", shape_in_words(header.shape)));
  return read_entries(bytes, header.count);
}

std::vector<Complex> read_csv_values(const Bytes& text) {
  TextReader reader{text};
  if (!reader.next() || trimmed(reader.piece()) != "real,imag") {
    refuse_result("it is text without the header real,imag");
  }
  std::vector<Complex> values;
  while (reader.next()) {
    if (trimmed(reader.piece()).empty()) continue;
    if (std::ssize(values) == most_eigenvalues) refuse_result("it has too many lines");
    reader.allow(1);
    Fields fields{reader.piece(), {','}};
    const double real = required_number(reader, fields.next()).value.real();
    values.emplace_back(real, required_number(reader, fields.next()).value.real());
    require_end(reader, fields);
  }
  return values;
}

std::optional<Basis> chain_of(const std::vector<Index>& levels, Index size) {
  std::vector<int> dimensions;
  for (const Index count : levels) {
    if (count < 2 || count > std::numeric_limits<int>::max() || size % count != 0) return {};
    size /= count;
    dimensions.push_back(narrow(count));
  }
  return size == 1 ? std::optional{Basis::chain(std::move(dimensions))} : std::nullopt;
}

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

/// Nothing if the result is of the whole space. Its tables are empty if the file has none.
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

/// The `columns` that `read` gives in the whole space, in the sector's basis. Throws
/// Failure::refused unless they lie within it.
Matrix read_within(const Sector& sector, const Grid& grid, Range columns,
                   const std::function<Matrix(Range)>& read) {
  const Communicator& ranks = grid.all();
  Matrix vectors{grid, sector.size, columns.size};
  const Index width = 8 * Index{ranks.size()};
  double outside = 0;
  for (Index first = 0; first < columns.size; first += width) {
    const Matrix some = read({columns.first + first, std::min(width, columns.size - first)});
    const Range mine = share_of({0, some.columns()}, ranks.rank(), ranks.size());
    const LocalMatrix<Complex> whole = matrix::fetch(some, {{0, some.rows()}, mine});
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
    matrix::store(vectors, {{0, sector.size}, {first + mine.first, mine.size}}, within);
  }
  outside = std::sqrt(ranks.sum(outside) / static_cast<double>(std::max<Index>(1, columns.size)));
  if (!(outside <= 1e-13)) {
    throw Error{Failure::refused,
                fmt::format("{:.1e} of the eigenvectors lies outside the sector {}; check ⟦sector⟧",
                            outside, sector.label)};
  }
  return vectors;
}

}  // namespace

std::vector<Complex> read_state(const Communicator& ranks, const fs::path& path) {
  constexpr Index most_entries = Index{1} << 28;
  std::vector<Complex> state;
  about(path, [&] {
    ranks.on_root([&] {
      const Content content = content_of(path, std::make_shared<File>(path, File::Mode::read));
      if (&format_of(content) != &npy_format) reject("is no .npy file; write it with numpy.save");
      const NpyHeader header = read_npy_header(*content.bytes.open(), content.bytes.most);
      if (std::ranges::count(header.shape, header.count) == 0 || header.count > most_entries) {
        reject("holds an array of shape {}, and a state is one row or column",
               shape_in_words(header.shape));
      }
      state = read_entries(content.bytes, header.count);
    });
  });
  ranks.broadcast(state);
  return state;
}

ResultWriter::ResultWriter(Communicator ranks, fs::path path, Basis basis, Range kept)
    : ranks_{std::move(ranks)}, path_{std::move(path)}, basis_{std::move(basis)}, kept_{kept} {
  ranks_.on_root([&] {
    Hdf5Writer::with(path_, File::Mode::create, [&](Hdf5Writer& file) {
      if (kept.size == 0) return;
      file.create_matrix("eigenvectors", basis_.size(), kept.size);
      file.set_integer("first", kept.first, "eigenvectors");
    });
  });
}

void ResultWriter::take(const Spectrum& /*spectrum*/, const Slice& slice) {
  const Range columns = slice.columns_for(kept_);
  fill_matrix(path_, "eigenvectors", slice.first + columns.first - kept_.first, slice.vectors,
              columns);
  written_ += columns.size;
}

void ResultWriter::finish(const ResultData& data) {
  require_all_written(written_, kept_);
  const auto write = [&](Hdf5Writer& file) {
    const bool is_part = basis_.sector() != nullptr || std::ssize(data.eigenvalues) < basis_.size();
    const bool has_levels = basis_.sites() && !basis_.is_spins();
    const bool looks_like_spins = Basis{basis_.whole_size()}.assuming_spins().is_spins();
    const Index format = is_part || (has_levels && looks_like_spins) ? 2 : 1;
    file.set_integer("format", format);
    if (format > 1) file.set_integer("n", basis_.whole_size());
    const std::vector<int>& levels = basis_.dimensions();
    if (has_levels) file.write("local_dimension", std::vector<Index>(levels.begin(), levels.end()));
    if (const Sector* sector = basis_.sector()) {
      file.set_text("label", sector->label);
      file.set_integer("dimension", sector->size);
      if (kept_.size > 0) {
        file.write("basis/states", sector->states);
        file.write("basis/places", sector->places);
        file.write("basis/amplitudes", sector->amplitudes);
      }
    }
    if (!data.sectors.empty()) file.write("sector", data.sectors);
    file.write("eigenvalues", data.eigenvalues);
    if (!data.quasienergies.empty()) file.write("quasienergies", data.quasienergies);
    for (const auto& [name, values] : data.observables) file.write("observables/" + name, values);
    file.set_text("report", data.report);
  };
  ranks_.on_root([&] { Hdf5Writer::with(path_, File::Mode::update, write); });
}

ResultFile::ResultFile(const Communicator& ranks, const fs::path& path,
                       const std::optional<fs::path>& vectors_path, Index first_vector,
                       bool may_be_arc)
    : vectors_path_{vectors_path.value_or(path)} {
  about(path, [&] { ranks.agree([&] { read(path); }); });
  if (!vectors_path) return;
  about(vectors_path_, [&] {
    ranks.agree([&] {
      vectors_file_ = std::make_shared<const File>(vectors_path_, File::Mode::read);
      const StoredArray array = open_npy(vectors_file_);
      open_vectors_ = [array] { return StoredArray{array}; };
      if (may_be_arc && !is_hdf5_) size_ = std::max(count(), array.description.rows);
      keep_vectors({first_vector, array.description.columns}, array.description.rows);
    });
  });
}

void ResultFile::read(const fs::path& path) {
  vectors_file_ = std::make_shared<const File>(path, File::Mode::read);
  const Content content = content_of(path, vectors_file_);
  const Format* format = &format_of(content);
  is_hdf5_ = format == &hdf5_format;
  if (is_hdf5_) return read_hdf5(Hdf5Reader{path});
  if (format != &npy_format && !content.text) refuse_result("it has another format");
  data_.eigenvalues =
      format == &npy_format ? read_npy_values(content.bytes) : read_csv_values(content.bytes);
  if (data_.eigenvalues.empty()) refuse_result("it holds no eigenvalues");
}

void ResultFile::read_hdf5(const Hdf5Reader& file) {
  const Index format = file.integer("format").value_or(0);
  if (format > result_format) {
    reject("has result format {}, newer than the {} that this version reads; update randdiag",
           format, result_format);
  }
  const std::vector<Index> shape =
      file.has("eigenvalues") ? file.shape("eigenvalues") : std::vector<Index>{};
  if (shape.size() != 1 || shape[0] < 1 || shape[0] > most_eigenvalues)
    refuse_result("it has no list /eigenvalues");
  if (format < 1) refuse_result("it has no attribute 'format'");
  data_.eigenvalues = file.read<Complex>("eigenvalues");
  if (format > 1) {
    size_ = file.integer("n").value_or(0);
    if (whole_size() >= count()) sector_ = read_sector(file, whole_size());
    if (size() < count() || size() > std::numeric_limits<int>::max())
      refuse_result("it has format 2, but no attribute 'n' that fits its /eigenvalues");
  }
  data_.report = file.text("report").value_or("");
  if (file.has("local_dimension")) {
    chain_ = chain_of(file.read<Index>("local_dimension"), whole_size());
    if (!chain_) reject("its /local_dimension does not fit its size {}", whole_size());
  }
  if (file.has("quasienergies")) {
    data_.quasienergies = file.read<double>("quasienergies");
    if (std::ssize(data_.quasienergies) != count())
      reject("its /quasienergies do not fit its /eigenvalues");
  }
  if (file.has("sector")) data_.sectors = file.read<Index>("sector");
  for (const std::string& name : file.names("observables"))
    data_.observables[name] = file.read<double>("observables/" + name);

  if (!file.has("eigenvectors")) return;
  const std::vector<Index> vectors = file.shape("eigenvectors");
  if (vectors.size() != 2) reject("its /eigenvectors are not a matrix");
  require_sane_shape(vectors[0], vectors[1]);
  keep_vectors({file.integer("first", "eigenvectors").value_or(0), vectors[1]}, vectors[0]);
  if (sector_ && sector_->states.empty()) reject("it has /eigenvectors of a sector, but no /basis");
  open_vectors_ = [file] { return file.matrix("eigenvectors"); };
}

bool ResultFile::enter(const Basis& basis) {
  const Sector& sector = *basis.sector();
  const bool has_vectors = kept_.size > 0;
  const bool fits =
      is_hdf5_ ? sector_ && whole_size() == basis.whole_size() && size() == basis.size() &&
                     (sector_->states.empty() || have_same_basis(*sector_, sector))
               : count() <= basis.size() && (!has_vectors || vector_rows_ == basis.size() ||
                                             vector_rows_ == basis.whole_size());
  if (!fits) return false;
  size_ = basis.whole_size();
  sector_ = sector;
  return true;
}

void ResultFile::keep_vectors(Range kept, Index rows) {
  kept_ = kept;
  vector_rows_ = rows;
  if ((rows == size() || rows == whole_size()) && kept_.first >= 0 &&
      kept_.first <= count() - kept_.size)
    return;
  reject("its {} eigenvectors of length {}, from number {} on, do not fit {} eigenvalues{}{}",
         kept_.size, rows, kept_.first, count(),
         size() > count() ? fmt::format(" of a matrix of size {}", size()) : "",
         !is_hdf5_ && rows > count() && kept_.size == count()
             ? "; for those of a sector, give its ⟦sector⟧, and for an arc, analyze's ⟦size⟧ or "
               "verify's ⟦count⟧"
             : "");
}

Matrix ResultFile::eigenvectors(const Grid& grid, Range some) const {
  const auto read_columns = [&](Range columns) {
    std::optional<Matrix> vectors;
    about(vectors_path_, [&] {
      StoredArray array;
      grid.all().agree([&] { array = open_vectors_(); });
      vectors = distribute(array, grid, columns);
      grid.all().agree([&] { vectors_file_->require_unchanged(); });
    });
    return std::move(vectors).value();
  };
  const Range columns{some.first - kept_.first, some.size};
  // A sector that is all of the space has the same basis.
  if (!sector_ || vector_rows_ == size()) return read_columns(columns);
  return read_within(*sector_, grid, columns, read_columns);
}

}  // namespace randdiag::io
