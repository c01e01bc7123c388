#include "randdiag/solver/report.hpp"

#include <initializer_list>

namespace randdiag {
namespace {

/// The `words` are in the order of the enum. Empty for a value past them.
template <class Enum>
std::string_view word_of(Enum value, std::initializer_list<std::string_view> words) {
  const auto place = static_cast<std::size_t>(value);
  return place < words.size() ? words.begin()[place] : "";
}

}  // namespace

std::string_view name_of(Method method) { return word_of(method, {"auto", "dense", "filter"}); }
std::string_view name_of(Refine refine) { return word_of(refine, {"none", "window", "full"}); }
std::string_view name_of(Check check) { return word_of(check, {"auto", "exact", "estimate"}); }
std::string_view name_of(Status status) { return word_of(status, {"ok", "approximate"}); }
std::string_view name_of(ErrorMethod method) {
  return word_of(method, {"exact", "estimate", "traces", "held-out"});
}
std::string_view name_of(Structure structure) {
  return word_of(structure,
                 {"general", "hermitian", "real-symmetric", "complex-symmetric", "real"});
}

}  // namespace randdiag
