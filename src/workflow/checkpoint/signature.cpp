#include "workflow/checkpoint/signature.hpp"

#include <algorithm>
#include <fstream>
#include <nlohmann/json.hpp>

#include "basis/probing.hpp"
#include "core/messages.hpp"
#include "core/random.hpp"
#include "workflow/checkpoint/identity.hpp"
#include "workflow/checkpoint/records.hpp"

namespace randdiag::workflow {
namespace {

constexpr Index signing_states = 4;
/// In the mean over the rows. Two BLAS leave about 1e-14 between their exponentials or QR factors.
constexpr double signature_rounding = 2e-13;

Signature signature_on_grid(const Operator& a, double period,
                            std::optional<double> integration_error) {
  const Index n = a.size();
  const Communicator& ranks = a.grid().all();
  Matrix images{a.grid(), n, signing_states};
  const matrix::Axis rows = images.row_axis();
  // For each of this rank's rows, its entry of each state, and last its weight.
  LocalMatrix<Complex> phases;
  std::vector<double> row_squares;
  ranks.agree([&] {
    phases = {signing_states + 1, rows.local_size()};
    row_squares.resize(n);
  });
  RandomStream stream{{}, "signature"};
  for (Index row = 0; row < n; ++row) {
    for (Index k = 0; k <= signing_states; ++k) {
      const Complex phase = stream.phase();
      if (rows.owns(row)) phases(k, rows.to_local(row)) = phase;
    }
  }
  images.for_each(
      [&](Index row, Index state, Complex& entry) { entry = phases(state, rows.to_local(row)); });
  a.apply(images);

  double largest = std::numeric_limits<double>::min();
  for (const Complex entry : images.local_entries()) largest = std::max(largest, std::abs(entry));
  largest = ranks.max(largest);
  images.for_each([&](Index row, Index, Complex& entry) {
    entry /= largest;
    row_squares[row] += std::norm(entry);
  });
  ranks.sum_in_place(row_squares);

  std::array<std::complex<long double>, 3> sums{};
  images.for_each([&](Index row, Index state, Complex entry) {
    if (row_squares[row] == 0) return;
    const Complex weight = phases(signing_states, rows.to_local(row));
    sums.at(state % 2) += weight * entry / std::sqrt(row_squares[row]);
    if (state == 0) sums[2] += weight.real() * std::log(row_squares[row]) / 2;
  });
  const auto mean = [&](std::size_t k) {
    return ranks.sum(static_cast<Complex>(sums.at(k))) / std::sqrt(static_cast<double>(n));
  };
  const std::array means{mean(0), mean(1), mean(2)};
  return {{means[0].real(), means[0].imag(), means[1].real(), means[1].imag(), means[2].real(),
           std::log(largest), std::log(period)},
          a.facts().rounding + integration_error.value_or(0)};
}

}  // namespace

Signature signature_of(const Operator& a, double period, std::optional<double> integration_error) {
  return basis::probe_on_root(
      a, [&](const Operator& own) { return signature_on_grid(own, period, integration_error); });
}

bool agree(const Signature& one, const Signature& other) {
  // The lesser, as a coarse operator must not pass for a fine one.
  const double allowed = signature_rounding + 4 * std::min(one.uncertainty, other.uncertainty);
  return std::ranges::equal(one.sums, other.sums,
                            [&](double x, double y) { return std::abs(x - y) <= allowed; });
}

std::uint64_t digest_of(std::string_view identity, std::uint64_t inputs) {
  auto made = nlohmann::json::parse(identity);
  const bool is_of_function = made.contains("made");
  const nlohmann::json& source = is_of_function ? made["made"] : made;
  // A file has no fingerprint, and those that a function names are not known beforehand.
  const auto files = source.value("files", std::vector<std::string>{});
  if (source.contains("file") || source.contains("probe") ||
      source.value("fingerprint", "none").empty() ||
      (is_of_function && std::ranges::count(files, "") > 0)) {
    return 0;
  }
  made.erase("function");
  return checksum_of(fmt::format("{} {}", identity_text(made), inputs)) | 1;
}

std::uint64_t checksum_of_inputs(const Communicator& ranks, std::string_view identity,
                                 const std::vector<std::filesystem::path>& paths) {
  if (!nlohmann::json::parse(identity).contains("files")) return 0;
  constexpr Index piece_bytes = 1 << 22;
  std::uint64_t own = 0;
  ranks.agree([&] {
    std::string piece;
    for (const std::filesystem::path& path : paths) {
      std::ifstream file{path, std::ios::binary};
      for (Index k = ranks.rank(); file.seekg(k * piece_bytes); k += ranks.size()) {
        piece.resize(piece_bytes);
        piece.resize(file.read(piece.data(), piece_bytes).gcount());
        if (piece.empty()) break;
        own += checksum_of(fmt::format("{} {} {}", path.string(), k, checksum_of(piece)));
      }
    }
  });
  std::uint64_t total = 0;
  for (const std::uint64_t part : ranks.all_gather(own)) total += part;
  return total;
}

}  // namespace randdiag::workflow
