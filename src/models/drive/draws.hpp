#pragma once

#include <string_view>

#include "models/drive/definition.hpp"

namespace randdiag::models {

/// The values of a drive's expressions and distributions in one realization.
class Draws {
 public:
  /// Throws Failure::bad_input, as all its calls do.
  Draws(const Basis& chain, Parameters parameters,
        const std::map<std::string, Distribution>& disorder, RandomKey key);
  Draws(const Draws&) = delete;
  Draws& operator=(const Draws&) = delete;

  /// The parameters and L.
  [[nodiscard]] const Scope& constants() const { return constants_; }
  /// Those, the named disorder, and as `site` the first of `place`. Valid until the next call.
  const Scope& scope_at(const Place& place);

  /// The sites of each copy, in order along the chain.
  [[nodiscard]] std::vector<Place> places_of(const SitePattern& pattern, bool are_distinct) const;
  /// The value of `quantity` at each of `places`. The rest is the address of its stream.
  std::vector<Signal> signals_of(const Quantity& quantity, const std::vector<Place>& places,
                                 std::string_view purpose, Index step, Index counter);
  /// For a random object.
  RandomStream stream(std::string_view purpose, Index step, Index counter);

  /// Whether anything so far depends on the key.
  [[nodiscard]] bool is_random() const { return is_random_; }

 private:
  void add_disorder(const std::string& name, const Distribution& distribution);
  double draw(bool is_normal, std::array<double, 2> arguments, RandomStream& stream);

  int sites_;
  RandomKey key_;
  Scope constants_;
  Scope scope_;
  bool is_random_ = false;
};

}  // namespace randdiag::models
