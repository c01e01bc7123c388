#include "models/drive/terms.hpp"

#include <algorithm>

#include "core/messages.hpp"
#include "models/drive/site_operators.hpp"

namespace randdiag::models {

std::vector<TimedTerm> TermRealizer::copies_of(const std::vector<TermDefinition>& terms, Index step,
                                               double duration) {
  std::vector<TimedTerm> copies;
  const auto add_copies = [&](const TermDefinition& term, Index number) {
    const std::vector<Place> places =
        term.file ? std::vector<Place>(1) : draws_.places_of(term.pattern, term.operators.empty());
    const std::string key = term_place(number) + R"(: "coefficient")";
    const auto signals_of = [&](const Quantity& part) {
      return at(R"("coefficient")", [&] {
        std::vector<Signal> signals =
            draws_.signals_of(part, places, "drive coefficient", step, number);
        for (const Signal& signal : signals) {
          circuits::require_moderate(signal.offset * duration, "its product with the duration");
        }
        return signals;
      });
    };
    const std::vector<Signal> real = signals_of(term.coefficient);
    const std::vector<Signal> imaginary = signals_of(term.imaginary_part);
    for (std::size_t k = 0; k < places.size(); ++k) {
      const auto add = [&](Complex unit, const Signal& part) {
        copies.push_back(
            {operand_of(term, places[k], unit), part, term.with_adjoint, term.waveform, key});
      };
      const bool is_real = imaginary[k].is_constant() && imaginary[k].offset == 0;
      if (!is_real && real[k].is_constant() && imaginary[k].is_constant()) {
        add({real[k].offset, imaginary[k].offset}, {.offset = 1});
      } else {
        add(1, real[k]);
        if (!is_real) add({0, 1}, imaginary[k]);
      }
    }
  };
  for (Index k = 0; k < std::ssize(terms); ++k) at(term_place(k), [&] { add_copies(terms[k], k); });
  return copies;
}

circuits::Hamiltonian TermRealizer::operand_of(const TermDefinition& term, const Place& place,
                                               Complex unit) {
  if (term.file) return {.files = {{term.file->load, term.file->profile, unit}}};
  if (term.paulis.empty()) {
    return {.products = {
                at(R"("operators")", [&] { return product_of(term.operators, place, unit); })}};
  }
  circuits::Hamiltonian sum;
  at(R"("pauli")", [&] {
    for (const std::string& letters : term.paulis) {
      const circuits::PauliString pauli{letters, place, chain_.sites().value()};
      if (chain_.is_spins() && unit == 1.0) {
        sum.paulis.push_back({pauli, 1});
        continue;
      }
      std::vector<SiteOperator> names;
      for (const int site : place) names.emplace_back(std::string(1, pauli.letter(site)));
      sum.products.push_back(product_of(names, place, unit));
    }
  });
  return sum;
}

circuits::Product TermRealizer::product_of(const std::vector<SiteOperator>& operators,
                                           const Place& place, Complex unit) {
  circuits::Product term{.coefficient = unit};
  for (std::size_t k = 0; k < operators.size(); ++k) {
    const int site = place[k];
    auto matrix =
        at(fmt::format("site {}", site), [&] { return matrix_of(operators[k], site, place); });
    const auto earlier = std::ranges::find(term.factors, site, &circuits::SiteFactor::site);
    if (earlier == term.factors.end()) {
      term.factors.push_back({site, std::move(matrix)});
    } else {
      earlier->matrix = std::make_shared<const circuits::SparseRows>(
          circuits::product(*earlier->matrix, *matrix));
    }
  }
  return term;
}

std::shared_ptr<const circuits::SparseRows> TermRealizer::matrix_of(const SiteOperator& given,
                                                                    int site, const Place& place) {
  const int levels = chain_.dimensions()[site];
  if (const auto* name = std::get_if<std::string>(&given)) {
    // On two levels, these stand for a qubit or a hard-core boson.
    if (levels > 2 && is_ladder_operator(*name)) oscillators.insert(site);
    std::shared_ptr<const circuits::SparseRows>& known = named_[{*name, levels}];
    if (!known) known = std::make_shared<const circuits::SparseRows>(named_operator(*name, levels));
    return known;
  }
  circuits::SparseRows rows;
  evaluate_matrix(std::get<WrittenMatrix>(given), levels, "the site has so many levels",
                  draws_.scope_at(place), [&](Index, Index column, Complex entry) {
                    if (entry != 0.0) rows.add(column, entry);
                    if (column + 1 == levels) rows.end_row();
                  });
  return std::make_shared<const circuits::SparseRows>(std::move(rows));
}

}  // namespace randdiag::models
