#include "models/drive/terms.hpp"

#include <algorithm>

#include "core/messages.hpp"
#include "models/drive/placement.hpp"
#include "models/drive/site_operators.hpp"

namespace randdiag {

TermSum TermRealizer::sum_of(const HamiltonianStep& terms, Index step, double duration) {
  TermSum sum{chain_};
  const auto add_term = [&](const TermDefinition& term, Index number) {
    const std::vector<Place> places =
        term.file ? std::vector<Place>(1)
                  : places_of(term.placement, draws_.constants(), chain_.sites().value(),
                              term.paulis.empty() ? SameSite::allowed : SameSite::refused);
    const auto signals_of = [&](const Quantity& part) {
      return at(R"("coefficient")", [&] {
        std::vector<Signal> signals =
            draws_.signals_of(part, places, "drive coefficient", step, number);
        for (const Signal& signal : signals) {
          require_moderate(signal.offset * duration, "its product with the duration");
        }
        return signals;
      });
    };
    const std::vector<Signal> real = signals_of(term.coefficient);
    const std::vector<Signal> imaginary = signals_of(term.imaginary_part);
    for (std::size_t copy = 0; copy < places.size(); ++copy) {
      const bool is_real = imaginary[copy].is_constant() && imaginary[copy].offset == 0;
      for (TermSum::Operand& operand : operands_of(term, places[copy], is_real)) {
        sum.add({std::move(operand), real[copy], imaginary[copy], term.with_adjoint,
                 term_place(number) + R"(: "coefficient")", term.waveform});
      }
    }
  };
  for (Index k = 0; k < std::ssize(terms.terms); ++k) {
    at(term_place(k), [&] { add_term(terms.terms[k], k); });
  }
  return sum;
}

std::vector<TermSum::Operand> TermRealizer::operands_of(const TermDefinition& term,
                                                        const Place& place, bool is_real) {
  if (term.file) {
    const NamedFile& file = drive_.matrix_files[*term.file];
    return {FileTerm{file.path, drive_.path + ": " + file.place, file.profile}};
  }
  if (term.paulis.empty())
    return {at(R"("operators")", [&] { return product_of(term.operators, place); })};
  std::vector<TermSum::Operand> operands;
  at(R"("pauli")", [&] {
    for (const std::string& letters : term.paulis) {
      const PauliString pauli{letters, place, chain_.sites().value()};
      if (chain_.is_spins() && is_real) {
        operands.emplace_back(pauli);
        continue;
      }
      std::vector<SiteOperator> names;
      for (const int site : place) names.emplace_back(std::string(1, pauli.letter(site)));
      operands.emplace_back(product_of(names, place));
    }
  });
  return operands;
}

Product TermRealizer::product_of(const std::vector<SiteOperator>& operators, const Place& place) {
  Product term;
  for (std::size_t k = 0; k < operators.size(); ++k) {
    const int site = place[k];
    auto matrix =
        at(fmt::format("site {}", site), [&] { return matrix_of(operators[k], site, place); });
    const auto earlier = std::ranges::find(term.factors, site, &SiteFactor::site);
    if (earlier == term.factors.end()) {
      term.factors.push_back({site, std::move(matrix)});
    } else {
      earlier->matrix = std::make_shared<const SparseRows>(product(*earlier->matrix, *matrix));
    }
  }
  return term;
}

std::shared_ptr<const SparseRows> TermRealizer::matrix_of(const SiteOperator& given, int site,
                                                          const Place& place) {
  const int levels = chain_.dimensions()[site];
  if (const auto* name = std::get_if<std::string>(&given)) {
    // On two levels, these stand for a qubit or a hard-core boson.
    if (levels > 2 && is_ladder_operator(*name)) oscillators_.insert(site);
    std::shared_ptr<const SparseRows>& known = named_[{*name, levels}];
    if (!known) known = std::make_shared<const SparseRows>(named_operator(*name, levels));
    return known;
  }
  SparseRows rows;
  evaluate_matrix(std::get<WrittenMatrix>(given), levels, "the site has so many levels",
                  draws_.scope_at(place), [&](Index, Index column, Complex entry) {
                    if (entry != 0.0) rows.add(column, entry);
                    if (column + 1 == levels) rows.end_row();
                  });
  return std::make_shared<const SparseRows>(std::move(rows));
}

}  // namespace randdiag
