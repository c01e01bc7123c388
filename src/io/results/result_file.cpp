#include "io/results/result_file.hpp"

#include "io/binary/npy.hpp"
#include "io/distribute.hpp"
#include "io/formats.hpp"
#include "io/messages.hpp"
#include "io/results/all_written.hpp"
#include "io/results/stored_sector.hpp"
#include "io/text/fields.hpp"

namespace randdiag {

using namespace io;
namespace fs = std::filesystem;

namespace {

constexpr Index most_eigenvalues = Index{1} << 24;

[[noreturn]] void refuse_result(std::string_view why) {
  refuse("is not a result: {}; give the file of solve's ⟦output⟧ or ⟦eigenvalues⟧", why);
}

std::vector<Complex> read_npy_values(const Bytes& bytes) {
  const NpyHeader header = read_npy_header(*bytes.open(), bytes.most);
  if (header.shape.size() != 1 || header.count > most_eigenvalues) {
    refuse_result(fmt::format("it holds an array of shape {}", shape_in_words(header.shape)));
  }
  ElementStream entries = npy_entries(bytes);
  std::vector<Complex> values(header.count);
  for (Complex& value : values) value = entries.next();
  return values;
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

}  // namespace

std::vector<Complex> read_state(const Communicator& ranks, const fs::path& path) {
  constexpr Index most_entries = Index{1} << 28;
  std::vector<Complex> state;
  about(path, [&] {
    ranks.on_root([&] {
      const Content content = content_of(path, std::make_shared<File>(path, File::Mode::read));
      if (&format_of(content) != &npy_format) refuse("is no .npy file; write it with numpy.save");
      const NpyHeader header = read_npy_header(*content.bytes.open(), content.bytes.most);
      if (std::ranges::count(header.shape, header.count) == 0 || header.count > most_entries) {
        refuse("holds an array of shape {}, and a state is one row or column",
               shape_in_words(header.shape));
      }
      ElementStream entries = npy_entries(content.bytes);
      state.resize(header.count);
      for (Complex& entry : state) entry = entries.next();
    });
  });
  ranks.broadcast(state);
  return state;
}

ResultWriter::ResultWriter(const Communicator& ranks, const fs::path& path, Basis basis, Range kept)
    : ranks_{ranks}, file_{ranks, path}, basis_{std::move(basis)}, kept_{kept} {
  if (kept.size == 0) return;
  file_.create_matrix("eigenvectors", basis_.size(), kept.size);
  file_.set_integer("first", kept.first, "eigenvectors");
}

void ResultWriter::take(const Spectrum& /*spectrum*/, const Slice& slice) {
  const Range columns = slice.columns_for(kept_);
  file_.fill("eigenvectors", slice.first + columns.first - kept_.first, slice.vectors, columns);
  written_ += columns.size;
}

void ResultWriter::finish(const ResultData& data) {
  require_all_written(written_, kept_);
  const bool is_part = basis_.sector() != nullptr ||
                       ranks_.any(ranks_.is_root() && std::ssize(data.eigenvalues) < basis_.size());
  const bool has_levels = basis_.sites() && !basis_.is_spins();
  const bool looks_like_spins = Basis{basis_.whole_size()}.assuming_spins().is_spins();
  const Index format = is_part || (has_levels && looks_like_spins) ? 2 : 1;
  file_.set_integer("format", format);
  if (format > 1) file_.set_integer("n", basis_.whole_size());
  if (has_levels) {
    const std::vector<int>& levels = basis_.dimensions();
    file_.write("local_dimension", std::vector<Index>(levels.begin(), levels.end()));
  }
  if (const Sector* sector = basis_.sector()) write_sector(file_, *sector, kept_.size > 0);
  if (ranks_.any(ranks_.is_root() && !data.sectors.empty())) file_.write("sector", data.sectors);
  file_.write("eigenvalues", data.eigenvalues);
  if (ranks_.any(ranks_.is_root() && !data.quasienergies.empty())) {
    file_.write("quasienergies", data.quasienergies);
  }
  auto observable = data.observables.begin();
  while (ranks_.any(ranks_.is_root() && observable != data.observables.end())) {
    const auto [name, values] =
        ranks_.is_root() ? *observable++ : decltype(data.observables)::value_type{};
    file_.write("observables/" + name, values);
  }
  file_.set_text("report", data.report);
  file_.close();
}

ResultFile::ResultFile(const Communicator& ranks, const fs::path& path,
                       const std::optional<fs::path>& vectors_path, Index first_vector,
                       bool may_be_arc) {
  bool hdf5 = false;
  about(path, [&] {
    ranks.on_root([&] {
      const Content content = content_of(path, std::make_shared<File>(path, File::Mode::read));
      const Format* format = &format_of(content);
      hdf5 = format == &hdf5_format;
      if (hdf5) return;
      const bool npy = format == &npy_format;
      if (!npy && !content.text) refuse_result("it has another format");
      data_.eigenvalues = npy ? read_npy_values(content.bytes) : read_csv_values(content.bytes);
      if (data_.eigenvalues.empty()) refuse_result("it holds no eigenvalues");
    });
  });
  ranks.broadcast(hdf5);
  ranks.broadcast(data_.eigenvalues);
  is_hdf5_ = hdf5;
  if (hdf5) open_hdf5(ranks, path);
  if (vectors_path) open_vectors(ranks, *vectors_path, first_vector, may_be_arc && !hdf5);
}

void ResultFile::open_hdf5(const Communicator& ranks, const fs::path& path) {
  const Hdf5Reader file{ranks, path};
  const std::optional<Index> format = file.integer("format");
  if (format > 1) size_ = file.integer("n");
  const std::vector<Index> shape =
      file.has("eigenvalues") ? file.shape("eigenvalues") : std::vector<Index>{};
  about(path, [&] {
    if (format && *format > result_format) {
      refuse("has result format {}, newer than the {} that this version reads; update randdiag",
             *format, result_format);
    }
    if (shape.size() != 1 || shape[0] < 1 || shape[0] > most_eigenvalues) {
      refuse_result("it has no list /eigenvalues");
    }
    if (!format || *format < 1) refuse_result("it has no attribute 'format'");
    if (*format > 1 && size_ >= shape[0]) sector_ = read_sector(file, size_.value_or(0));
    if (*format > 1 && (!size_ || size() < shape[0] || size() > std::numeric_limits<int>::max())) {
      refuse_result("it has format 2, but no attribute 'n' that fits its /eigenvalues");
    }
  });
  data_.eigenvalues = file.read<Complex>("eigenvalues");
  data_.report = file.text("report").value_or("");
  if (file.has("local_dimension")) {
    chain_ = chain_of(file.read<Index>("local_dimension"), whole_size());
    about(path, [&] {
      if (!chain_) refuse("its /local_dimension does not fit its size {}", whole_size());
    });
  }
  if (file.has("quasienergies")) {
    data_.quasienergies = file.read<double>("quasienergies");
    about(path, [&] {
      if (std::ssize(data_.quasienergies) != count()) {
        refuse("its /quasienergies do not fit its /eigenvalues");
      }
    });
  }
  if (file.has("sector")) data_.sectors = file.read<Index>("sector");
  for (const std::string& name : file.names("observables")) {
    data_.observables[name] = file.read<double>("observables/" + name);
  }
  if (!file.has("eigenvectors")) return;
  const std::vector<Index> vectors = file.shape("eigenvectors");
  const Index first = file.integer("first", "eigenvectors").value_or(0);
  about(path, [&] {
    if (vectors.size() != 2) refuse("its /eigenvectors are not a matrix");
    require_sane_shape(vectors[0], vectors[1]);
    kept_ = {first, vectors[1]};
    require_vectors_fit(vectors[0]);
    if (sector_ && sector_->states.empty())
      refuse("it has /eigenvectors of a sector, but no /basis");
  });
  read_vectors_ = [file](const Grid& grid, Range columns) {
    return file.read_matrix("eigenvectors", grid, columns);
  };
}

void ResultFile::open_vectors(const Communicator& ranks, const fs::path& path, Index first,
                              bool may_be_arc) {
  StoredArray array;
  about(path, [&] {
    ranks.agree([&] {
      array = open_npy(std::make_shared<const File>(path, File::Mode::read));
      kept_ = {first, array.description.columns};
      if (may_be_arc) size_ = std::max(count(), array.description.rows);
      require_vectors_fit(array.description.rows);
    });
  });
  read_vectors_ = [array, path](const Grid& grid, Range columns) {
    std::optional<Matrix> vectors;
    about(path, [&] { vectors = distribute(array, grid, columns); });
    return std::move(vectors).value();
  };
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

void ResultFile::require_vectors_fit(Index rows) {
  vector_rows_ = rows;
  if ((rows == size() || rows == whole_size()) && kept_.first >= 0 &&
      kept_.first <= count() - kept_.size)
    return;
  refuse("its {} eigenvectors of length {}, from number {} on, do not fit {} eigenvalues{}{}",
         kept_.size, rows, kept_.first, count(),
         size() > count() ? fmt::format(" of a matrix of size {}", size()) : "",
         !is_hdf5_ && rows > count() && kept_.size == count()
             ? "; for those of a sector, give its ⟦sector⟧, and for an arc, analyze's ⟦size⟧ or "
               "verify's ⟦count⟧"
             : "");
}

Matrix ResultFile::eigenvectors(const Grid& grid, std::optional<Range> some) const {
  if (!read_vectors_) refuse("the result holds no eigenvectors");
  const Range columns{some.value_or(kept_).first - kept_.first, some.value_or(kept_).size};
  // A sector that is all of the space has the same basis.
  if (!sector_ || vector_rows_ == size()) return read_vectors_(grid, columns);
  return read_within(*sector_, grid, columns, read_vectors_);
}

}  // namespace randdiag
