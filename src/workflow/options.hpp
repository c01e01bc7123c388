#pragma once

#include "core/option.hpp"
#include "workflow/request.hpp"

// The table of options, in groups. It takes in the rows of the solver and of the observables. Each
// command has some of the groups, and no name twice.
namespace randdiag::workflow {

struct OptionGroup {
  std::string_view title;
  OptionTable<Request> options;
};

/// A row for each field of ReadOptions.
const OptionTable<io::ReadOptions>& reading_options();

OptionGroup model_group();
OptionGroup file_group();

std::vector<OptionGroup> solve_groups();
std::vector<OptionGroup> generate_groups();
std::vector<OptionGroup> verify_groups();
std::vector<OptionGroup> inspect_groups();
std::vector<OptionGroup> analyze_groups();
std::vector<OptionGroup> ensemble_groups();
std::vector<OptionGroup> merge_groups();
std::vector<OptionGroup> plan_groups();

}  // namespace randdiag::workflow
