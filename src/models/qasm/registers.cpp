#include "models/qasm/registers.hpp"

#include <algorithm>
#include <numeric>

#include "core/text.hpp"
#include "models/request.hpp"

namespace randdiag::models::qasm {
namespace {

[[noreturn]] void reject_mixed_qubits() {
  reject("a circuit has either registers or physical qubits such as $0, not both");
}

/// The places within a register of `size` qubits.
std::vector<int> indexed(const Operand& operand, int size,
                         const Registers::IndexValue& value_of_index) {
  const auto place = [&](const Formula& formula) {
    if (formula.empty()) reject("{} has brackets without an index", in_quotes(operand.name));
    const Index index = value_of_index(formula);
    if (index < -size || index >= size) {
      reject("{} has the qubits 0 to {}, and no qubit {}", in_quotes(operand.name), size - 1,
             index);
    }
    return narrow(index < 0 ? index + size : index);
  };
  const std::vector<Formula>& indices = operand.indices;
  std::vector<int> places;
  if (!operand.is_range) {
    places.resize(indices.empty() ? size : 0);
    std::iota(places.begin(), places.end(), 0);
    for (const Formula& index : indices) places.push_back(place(index));
    return places;
  }
  const Index step = indices.size() == 3 && !indices[1].empty() ? value_of_index(indices[1]) : 1;
  const int first = !indices.front().empty() ? place(indices.front()) : step > 0 ? 0 : size - 1;
  const int last = !indices.back().empty() ? place(indices.back()) : step > 0 ? size - 1 : 0;
  for (Index k = first; step != 0 && (step > 0 ? k <= last : k >= last); k += step) {
    places.push_back(narrow(k));
  }
  if (places.empty()) {
    reject("this range of {} is empty; write FIRST:LAST or FIRST:STEP:LAST",
           in_quotes(operand.name));
  }
  return places;
}

}  // namespace

void Registers::add(std::string_view name, Index size, bool is_list) {
  if (are_physical()) reject_mixed_qubits();
  if (size < 0) reject("a register cannot have {} qubits", size);
  if (count_ + size > circuits::max_sites) {
    reject("this makes {} qubits, and the limit is {}", count_ + size, circuits::max_sites);
  }
  // Qiskit can write empty registers, and each one lengthens the search for a name.
  if (std::ssize(registers_) == 2 * circuits::max_sites)
    reject("a circuit has at most {} registers", 2 * circuits::max_sites);
  registers_.push_back({name, count_, narrow(size), is_list});
  count_ += narrow(size);
}

Selection Registers::select(const Operand& operand, const IndexValue& value_of_index) {
  if (operand.name.starts_with('$')) return select_physical(operand);
  const auto found = std::ranges::find(registers_, operand.name, &Register::name);
  if (found == registers_.end()) {
    reject("there is no qubit or register {}; declare it first with qubit or qreg",
           in_quotes(operand.name));
  }
  if (found->size == 0 && !operand.indices.empty())
    reject("{} has no qubits", in_quotes(operand.name));
  Selection selection{
      indexed(operand, found->size, value_of_index),
      operand.indices.empty() ? found->is_list : operand.is_range || operand.is_set};
  for (int& site : selection.sites) site += found->first;
  return selection;
}

Selection Registers::select_physical(const Operand& operand) {
  if (!registers_.empty()) reject_mixed_qubits();
  const std::optional<int> site = number_from<int>(operand.name.substr(1));
  if (!site || *site >= circuits::max_sites || !operand.indices.empty()) {
    reject("the physical qubits are $0 to ${}, with no index, unlike {}", circuits::max_sites - 1,
           in_quotes(operand.name));
  }
  count_ = std::max(count_, *site + 1);
  return {{*site}};
}

std::string Registers::name_of(int site) const {
  for (const Register& own : registers_) {
    if (site >= own.first + own.size) continue;
    return in_quotes(own.is_list ? fmt::format("{}[{}]", own.name, site - own.first)
                                 : std::string{own.name});
  }
  return fmt::format("${}", site);
}

std::vector<std::vector<int>> broadcast(const std::vector<Selection>& operands) {
  if (std::ssize(operands) > circuits::max_sites)
    reject("a gate has at most {} qubits", circuits::max_sites);
  std::optional<std::size_t> length;
  for (const Selection& operand : operands) {
    if (!operand.is_list) continue;
    if (length && *length != operand.sites.size()) {
      reject("the registers of one gate must be equally long, and these have {} and {} qubits",
             *length, operand.sites.size());
    }
    length = operand.sites.size();
  }
  std::vector<std::vector<int>> places(length.value_or(1));
  for (std::size_t k = 0; k < places.size(); ++k) {
    for (const Selection& operand : operands) {
      const int site = operand.sites[operand.is_list ? k : 0];
      if (std::ranges::find(places[k], site) != places[k].end()) {
        reject("this gate is given the same qubit twice");
      }
      places[k].push_back(site);
    }
  }
  return places;
}

}  // namespace randdiag::models::qasm
