#pragma once

#include <map>
#include <string>
#include <vector>

#include "circuits/hamiltonian.hpp"
#include "parallel/communicator.hpp"

// What is to be observed, in the language of drives. Each call throws Failure::bad_input.
namespace randdiag::models {

/// Sums of terms by name, as JSON: {"NAME": [terms]}. Cheap to copy.
class NamedOperators {
 public:
  NamedOperators() = default;
  /// `path` names the text in messages.
  NamedOperators(const std::string& text, const std::string& path);
  /// Rank 0 reads the file. This alone is collective.
  static NamedOperators read(const Communicator& ranks, const std::string& path);

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  /// Both require one of the names. The definition is JSON, in a canonical form.
  [[nodiscard]] circuits::Hamiltonian sum_on(const std::string& name, const Basis& chain) const;
  [[nodiscard]] std::string definition(const std::string& name) const {
    return definitions_.at(name);
  }

 private:
  std::vector<std::string> names_;
  std::string path_;
  std::map<std::string, std::string> definitions_;
};

/// The value of an expression in L, such as "L/2", rounded down.
int site_from(std::string_view expression, int sites);

}  // namespace randdiag::models
