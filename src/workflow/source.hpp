#pragma once

#include <memory>
#include <optional>

#include "workflow/request.hpp"
#include "workflow/source_facts.hpp"

// Every call that takes a Run is collective, and throws the same error on every rank.
namespace randdiag::workflow {

/// The request's file, model or drive behind one interface.
class Source {
 public:
  /// Allocates no matrix. Warns of how files are read. A matrix file for which the request names no
  /// sites gets those of `expected`, if it has that size.
  Source(Run& run, const Request& request, const Basis& expected = {});

  [[nodiscard]] const SourceFacts& facts() const { return facts_; }
  /// In the request's sector, if it names one.
  [[nodiscard]] std::unique_ptr<Operator> build(Run& run) const;

 private:
  std::optional<io::MatrixFile> file_;
  std::shared_ptr<const models::Model> model_;
  Backend backend_;
  SourceFacts facts_;
};

}  // namespace randdiag::workflow
