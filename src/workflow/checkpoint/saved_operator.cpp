#include "workflow/checkpoint/saved_operator.hpp"

#include <cstring>
#include <nlohmann/json.hpp>

#include "workflow/checkpoint/identity.hpp"

namespace randdiag {
namespace {

constexpr std::string_view mark_name = "operator";

}  // namespace

SavedOperator::SavedOperator(Run& run, const CheckpointDirectory& folder, const Source& source)
    : run_{run},
      folder_{folder},
      source_{source},
      is_self_contained_{is_self_contained(nlohmann::json::parse(source.facts().identity))},
      digest_{digest_of(
          source.facts().identity,
          checksum_of_inputs(run.ranks(), source.facts().identity, source.facts().inputs))} {
  const std::optional<OperatorMark> saved = load();
  if (!saved && is_self_contained_) {
    if (!folder.difference().empty()) refuse();
  } else if (saved && digest_ != 0 && saved->digest == digest_) {
    state_ = State::confirmed;
  } else if (is_self_contained_ || holds_work()) {
    if (saved && !agree(saved->signature, signature(*source.build(run)))) refuse();
    state_ = saved ? State::confirmed : State::in_doubt;
  }
}

void SavedOperator::sign(const Operator& a) {
  if (state_ != State::to_be_signed) return;
  const OperatorMark mark{digest_, signature(a)};
  try {
    run_.ranks().on_root([&] {
      replace_with_record(folder_.file(mark_name), folder_.owner(),
                          {reinterpret_cast<const char*>(&mark), sizeof mark});
    });
  } catch (const Error& error) {
    // Work that is saved from now on would pass for that of an earlier signature.
    if (load()) throw;
    run_.warn(fmt::format("the checkpoint lacks the signature of its matrix: {}", error.what()));
  }
  state_ = State::confirmed;
}

void SavedOperator::confirm_matrix(const Operator& saved) {
  if (is_in_doubt()) {
    if (!agree(signature(saved), signature(*source_.build(run_)))) refuse();
    state_ = State::to_be_signed;
  }
  sign(saved);
}

void SavedOperator::confirm_slice(const Operator& a, const Eigenpairs& some) const {
  if (!is_in_doubt() || some.vectors.columns() == 0) return;
  const auto values = std::span{some.values}.subspan(some.first_vector, some.vectors.columns());
  require_small(check_eigenpairs(a, values, some.vectors, Check::estimate), some);
}

void SavedOperator::confirm_result(const Operator& a, const Eigenpairs& pairs,
                                   const Options& options, const Route& route) {
  if (!is_in_doubt()) return;
  run_.phase("confirming that the checkpoint is of this matrix");
  if (pairs.vectors.columns() > 0) {
    confirm_slice(a, pairs);
  } else {
    // Traces would be cheaper, but do not see the phases of a cyclic shift, for one.
    require_small(check_by_solving(a, pairs.values, options, route), pairs);
  }
  state_ = State::to_be_signed;
  sign(a);
}

std::optional<OperatorMark> SavedOperator::load() const {
  std::optional<OperatorMark> mark;
  run_.ranks().on_root([&] {
    read_records(folder_.file(mark_name), [&](RecordOwner owner, std::string_view payload) {
      if (owner == folder_.owner() && payload.size() == sizeof(OperatorMark))
        std::memcpy(static_cast<void*>(&mark.emplace()), payload.data(), payload.size());
      return false;
    });
  });
  run_.ranks().broadcast(mark);
  return mark;
}

bool SavedOperator::holds_work() const {
  bool found = false;
  run_.ranks().on_root([&] {
    for (const std::filesystem::path& file : folder_.files(""))
      found = found || (file.stem() != "identity" && file.stem() != mark_name);
  });
  return run_.ranks().any(found);
}

Signature SavedOperator::signature(const Operator& a) const {
  return signature_of(a, 1, source_.facts().integration_error);
}

void SavedOperator::require_small(const ErrorMeasure& error, const Eigenpairs& pairs) const {
  const Index count = std::ssize(pairs.values);
  const double expected =
      deciding_error(pairs.report.error, count) + source_.facts().integration_error.value_or(0);
  if (deciding_error(error, count) > std::max(ok_error, 10 * expected)) refuse();
}

void SavedOperator::refuse() const {
  const bool can_say_how = is_self_contained_ && !folder_.difference().empty();
  folder_.refuse(can_say_how ? folder_.difference() : "its matrix has other entries");
}

}  // namespace randdiag
