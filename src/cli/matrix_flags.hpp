#pragma once

#include <map>
#include <string>

#include "cli/arguments.hpp"
#include "workflow/source.hpp"

// The flags that name a matrix. Each reader throws Failure::bad_input.
namespace randdiag::cli {

/// --model, --drive, their sizes and parameters, and --model-seed.
FlagGroup model_flags();
/// Apart from model_flags(), since an ensemble has many.
Flag realization_flag();
/// model_flags() with realization_flag().
FlagGroup single_model_flags();
/// A flag for each field of ReadOptions.
FlagGroup file_flags();

ReadOptions read_file_flags(const Arguments& arguments);

/// The text that --set and --coupling give for each parameter.
std::map<std::string, std::string> read_parameter_texts(const Arguments& arguments);
/// The model or drive and its key, but not its size or parameters, which may be lists.
SourceRequest read_model_choice(const Arguments& arguments);
/// One model or drive.
SourceRequest read_model(const Arguments& arguments);
/// The matrix operand, or else one model or drive.
SourceRequest read_source(const Arguments& arguments);

}  // namespace randdiag::cli
