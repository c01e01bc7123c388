#include "cli/run_flags.hpp"

#include "cli/values.hpp"
#include "randdiag/solver/choices.hpp"

namespace randdiag::cli {
namespace {

constexpr Index largest_int = std::numeric_limits<int>::max();

Coefficients parse_coefficients(std::string_view flag, std::string_view text) {
  const std::vector<std::string> parts = split(text, ',');
  if (parts.size() != 2) bad_value(flag, "two numbers, such as 0.3,-1.2", text);
  return {parse_real(flag, parts[0]), parse_real(flag, parts[1])};
}

int parse_positive_int(std::string_view flag, std::string_view text) {
  return static_cast<int>(parse_integer(flag, text, 1, largest_int));
}

GridShape parse_grid(std::string_view flag, std::string_view text) {
  const std::vector<std::string> parts = split(text, 'x');
  if (parts.size() != 2) bad_value(flag, "ROWSxCOLUMNS, such as 2x3", text);
  return {parse_positive_int(flag, parts[0]), parse_positive_int(flag, parts[1])};
}

}  // namespace

FlagGroup check_flags() {
  return {"The check",
          {{"check", "HOW", "exact, estimate, or auto (default): exact up to n = 2048"},
           {"tolerance", "T", "the largest relative error accepted (default 1e-4)"}}};
}

FlagGroup solver_flags() {
  FlagGroup group{
      "The solver",
      {{"backend", "NAME", "auto (default), elpa1, elpa2, scalapack, or lapack on one rank"},
       {"refine", "HOW", "none (the paper's algorithm), window (default) or full"},
       {"seed", "S", "the seed of the coefficients and sketches (default: fresh, and reported)"},
       {"mu", "H,S", "fix the first coefficients"}}};
  for (const Flag& flag : check_flags().flags) group.flags.push_back(flag);
  return group;
}

Options read_solver_flags(const Arguments& arguments) {
  Options options{.seed = arguments.get("seed", parse_seed),
                  .mu = arguments.get("mu", parse_coefficients),
                  .values_only = arguments.has("values-only")};
  if (const auto text = arguments.text("backend")) {
    options.backend = parse_choice("backend", *text, all_backends);
  }
  if (const auto text = arguments.text("refine")) {
    options.refine = parse_choice("refine", *text, all_refinements);
  }
  if (const auto text = arguments.text("check")) {
    options.check = parse_choice("check", *text, all_checks);
  }
  options.tolerance = arguments.get("tolerance", parse_positive).value_or(options.tolerance);
  return options;
}

FlagGroup layout_flags() {
  return {"The layout",
          {{"grid", "PxQ", "process rows and columns (default: as square as possible)"},
           {"block", "NB", "the size of the blocks that are dealt out to the ranks"},
           {"threads", "COUNT", "the most BLAS threads for each rank (default: its own cores)"}}};
}

Layout read_layout_flags(const Arguments& arguments) {
  return {.shape = arguments.get("grid", parse_grid),
          .block = arguments.get("block", parse_size),
          .threads = arguments.get("threads", parse_positive_int)};
}

Run start_run(const Invocation& invocation) {
  return start_run(invocation, read_layout_flags(invocation.arguments));
}

Run start_run(const Invocation& invocation, const Layout& layout) {
  Console& console = invocation.console;
  return {invocation.ranks,
          layout,
          {.phase = [&console](std::string_view name) { console.phase(name); },
           .warning = [&console](std::string_view text) { console.warn(text); }},
          invocation.arguments.words()};
}

Flag force_flag() { return {"force", "", "replace files that exist"}; }

Keep parse_keep(std::string_view flag, std::string_view text) {
  const std::vector<std::string> parts = split(text, ':');
  if (parts.size() != 2) bad_value(flag, "A:B, such as 0:100", text);
  Keep keep;
  if (!parts[0].empty()) keep.first = parse_count(flag, parts[0]);
  if (!parts[1].empty()) keep.end = parse_count(flag, parts[1]);
  return keep;
}

FlagGroup result_flags() {
  return {"If RESULT is a .npy or .csv file of eigenvalues",
          {{"eigenvectors", "FILE", "their eigenvectors, as .npy"},
           {"keep", "A:B", "that file holds only eigenvectors A to B - 1"}}};
}

ResultRequest read_result_flags(const Arguments& arguments) {
  ResultRequest result{.path = arguments.required("result"),
                       .eigenvectors = arguments.text("eigenvectors"),
                       .keep = arguments.get("keep", parse_keep)};
  // The config file of a solve may name files beside the HDF5 result, which is complete in itself.
  const std::vector<Setting> uses = arguments.all({"eigenvectors"});
  const bool is_hdf5 = result.path.extension() == ".h5" || result.path.extension() == ".hdf5";
  if (is_hdf5 && !uses.empty() && uses.front().from_config) result.eigenvectors.reset();
  if (!result.eigenvectors && result.keep && arguments.all({"keep"}).front().from_config) {
    result.keep.reset();
  }
  return result;
}

}  // namespace randdiag::cli
