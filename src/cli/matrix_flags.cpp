#include "cli/matrix_flags.hpp"

#include <fmt/format.h>

#include "cli/values.hpp"

namespace randdiag::cli {

FlagGroup model_flags() {
  return {"A model or drive",
          {{"model", "NAME", "haar, normal, floquet or kicked-ising"},
           {"drive", "FILE", "your own Floquet operator, as JSON"},
           {"sites", "L", "spins; the matrix has size 2^L"},
           {"size", "N", "the size of the matrix"},
           {"set", "NAME=VALUE", "a parameter of the model or drive; may be repeated", true},
           {"coupling", "G", "the same as --set coupling=G"},
           {"model-seed", "S", "the seed of the matrix (default 0)"}}};
}

Flag realization_flag() { return {"realization", "R", "which matrix of that seed (default 0)"}; }

FlagGroup single_model_flags() {
  FlagGroup group = model_flags();
  group.flags.push_back(realization_flag());
  return group;
}

FlagGroup file_flags() {
  return {"A matrix file",
          {{"dataset", "NAME", "the variable in a container, or REAL,IMAGINARY for a pair"},
           {"transpose", "", "take the rows of the file as columns"},
           {"complex-columns", "HOW", "2n real columns are complex: pairs or halves"},
           {"skip-rows", "COUNT", "text: the lines before the entries"},
           {"skip-columns", "COUNT", "text: the columns of labels"},
           {"decimal-mark", "MARK", "text: point or comma"}}};
}

ReadOptions read_file_flags(const Arguments& arguments) {
  ReadOptions options{.dataset = arguments.text("dataset").value_or(""),
                      .transpose = arguments.has("transpose")};
  if (const auto text = arguments.text("complex-columns")) {
    const bool pairs = parse_word("complex-columns", *text, {"pairs", "halves"}) == 0;
    options.complex_columns = pairs ? ComplexColumns::pairs : ComplexColumns::halves;
  }
  options.skip_rows = arguments.get("skip-rows", parse_count);
  options.skip_columns = arguments.get("skip-columns", parse_count);
  if (const auto text = arguments.text("decimal-mark")) {
    const bool point = parse_word("decimal-mark", *text, {"point", "comma", ".", ","}) % 2 == 0;
    options.decimal_mark = point ? '.' : ',';
  }
  return options;
}

std::map<std::string, std::string> read_parameter_texts(const Arguments& arguments) {
  std::map<std::string, std::string> texts;
  for (const Setting& setting : arguments.all({"set", "coupling"})) {
    const std::vector<std::string> parts = setting.name == "set"
                                               ? split(setting.value, '=')
                                               : std::vector{setting.name, setting.value};
    if (parts.size() != 2 || parts[0].empty()) bad_value("set", "NAME=VALUE", setting.value);
    if (!texts.emplace(parts[0], parts[1]).second) {
      bad_usage(fmt::format("the parameter {} is set twice; keep one", parts[0]));
    }
  }
  return texts;
}

SourceRequest read_model_choice(const Arguments& arguments) {
  if (!arguments.has("model") && !arguments.has("drive")) {
    bad_usage("name a matrix with --model NAME or --drive FILE");
  }
  arguments.refuse_together("model", {"drive"});
  arguments.refuse_together("size", {"sites"});
  return {.drive_file = arguments.text("drive"),
          .model = {.model = arguments.text("model").value_or(""),
                    .key = {.seed = arguments.get("model-seed", parse_seed).value_or(0),
                            .realization = arguments.get("realization", parse_seed).value_or(0)}}};
}

SourceRequest read_model(const Arguments& arguments) {
  SourceRequest source = read_model_choice(arguments);
  source.model.size = arguments.get("size", parse_size);
  source.model.sites = arguments.get("sites", parse_size);
  for (const auto& [name, text] : read_parameter_texts(arguments)) {
    source.model.parameters[name] = parse_real(name == "coupling" ? name : "set " + name, text);
  }
  return source;
}

SourceRequest read_source(const Arguments& arguments) {
  if (const auto path = arguments.text("matrix")) {
    arguments.refuse_together("matrix", {"model", "drive"});
    arguments.refuse_any(single_model_flags(), "is for a --model or --drive, not a matrix file");
    return {.file = *path, .reading = read_file_flags(arguments)};
  }
  if (!arguments.has("model") && !arguments.has("drive")) {
    bad_usage("name a matrix: a file, --model NAME or --drive FILE");
  }
  arguments.refuse_any(file_flags(), "is for a matrix file, not a --model or --drive");
  return read_model(arguments);
}

}  // namespace randdiag::cli
