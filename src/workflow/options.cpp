#include "workflow/options.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/messages.hpp"
#include "core/text.hpp"
#include "solver/option_table.hpp"

namespace randdiag::workflow {
namespace {

using Row = Option<Request>;
using Rows = OptionTable<Request>;
using Names = std::initializer_list<std::string_view>;

Rows operator+(Rows first, const Rows& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Rows only(Rows rows, Names names) {
  std::erase_if(rows, [&](const Row& row) { return std::ranges::count(names, row.name) == 0; });
  return rows;
}

Rows without(Rows rows, Names names) {
  std::erase_if(rows, [&](const Row& row) { return std::ranges::count(names, row.name) > 0; });
  return rows;
}

/// A row that sets `field` to what `read` makes of the given text: by default, that text.
template <class Target, class Field, class Read = std::string Given::*>
Option<Target> field_row(std::string_view name, std::string_view value, Field Target::*field,
                         std::string help, Read read = &Given::text) {
  return {name, value, std::move(help),
          [=](Target& target, const Given& given) { target.*field = std::invoke(read, given); }};
}

int small_size(const Given& given) {
  return narrow(given.integer(1, std::numeric_limits<int>::max()));
}

// ---- The operator

/// The values of A:B:STEP, with B if a step lands on it.
std::vector<double> values_in_range(const Given& given) {
  const std::vector<Given> parts = given.parts(':');
  if (parts.size() != 3) given.refuse("a range as A:B:STEP");
  const double first = parts[0].real();
  const double last = parts[1].real();
  const double step = parts[2].real();
  const double steps = (last - first) / step;
  if (step == 0 || steps < 0) given.refuse("A:B:STEP with a STEP that leads from A to B");
  // In steps, for the rounding of A and B.
  const double slack = std::clamp(1e-14 * std::abs(last / step), 1e-9, 0.1);
  if (steps + slack >= SweepRequest::most_points) {
    given.refuse(fmt::format("a range of at most {:.0f} values", SweepRequest::most_points));
  }
  std::vector<double> values{first};
  for (int k = 1; k <= steps + slack; ++k) {
    // To 15 digits, so that 0:1:0.1 has the 0.3 that a user would type.
    const double scale = std::max(std::abs(first), std::abs(first + k * step));
    const int decimals = std::max(0, 14 - static_cast<int>(std::floor(std::log10(scale))));
    const Given rounded{given.name, fmt::format("{:.{}f}", first + k * step, decimals)};
    values.push_back(k >= steps - slack ? last : rounded.real() + 0.0);  // Never −0.
  }
  return values;
}

void read_into(double& value, const Given& given) { value = given.real(); }
void read_into(std::optional<Index>& value, const Given& given) { value = given.size(); }

/// For a sweep: a comma list, which for a parameter may hold ranges.
void read_into(std::vector<Index>& values, const Given& given) {
  for (const Given& item : given.parts(',')) values.push_back(item.size());
}

void read_into(std::vector<double>& values, const Given& given) {
  for (const Given& item : given.parts(',')) {
    const bool is_range = item.text.find(':') != std::string::npos;
    std::ranges::copy(is_range ? values_in_range(item) : std::vector{item.real()},
                      std::back_inserter(values));
  }
}

/// For a ModelRequest or a SweepRequest.
template <class Part, class Sizes>
Rows extent_rows(Part Request::*part, Sizes Part::*sites, Sizes Part::*size) {
  const auto set_parameter = [=](Request& request, const std::string& name, const Given& given) {
    const auto [place, is_new] = (request.*part).parameters.try_emplace(name);
    if (!is_new) reject("the parameter {} is set twice; keep one", name);
    read_into(place->second, given);
  };
  return {
      {"sites", "L", "the length of the chain; L spins have 2^L states",
       [=](Request& request, const Given& given) { read_into(request.*part.*sites, given); }},
      {"size", "N", "the size of the matrix",
       [=](Request& request, const Given& given) { read_into(request.*part.*size, given); }},
      {.name = "set",
       .value = "NAME=VALUE",
       .help = "a parameter of the model or drive; may be repeated",
       .set =
           [=](Request& request, const Given& given) {
             const std::vector<Given> parts = given.pair('=', "NAME=VALUE");
             if (parts[0].text.empty()) given.refuse("NAME=VALUE");
             at(parts[0].text, [&] { set_parameter(request, parts[0].text, parts[1]); });
           },
       .repeats = true},
      {"coupling", "G", "the same as ⟦set⟧ coupling=G",
       [=](Request& request, const Given& given) { set_parameter(request, given.name, given); }}};
}

Rows model_rows(const Rows& extent) {
  return Rows{{"model", "NAME", listed(models::model_names(), "or"),
               [](Request& request, const Given& given) { request.model.model = given.text; }},
              field_row("drive", "FILE", &Request::drive,
                        "your own Floquet operator, as JSON or OpenQASM"),
              {"qasm-convention", "WHOSE",
               "the phases of OpenQASM's U, u2 and u3: qiskit or specification",
               [](Request& request, const Given& given) {
                 request.model.qasm_convention =
                     static_cast<models::QasmConvention>(given.word({"qiskit", "specification"}));
               }}} +
         extent +
         Rows{{"model-seed", "S", "the seed of the matrix",
               [](Request& request, const Given& given) { request.model.key.seed = given.seed(); },
               [](const Request& request) { return request.model.key.seed; }}};
}

OptionGroup sweep_group() {
  return {"A model or drive (sizes and parameters take comma lists, and parameters A:B:STEP)",
          model_rows(extent_rows(&Request::sweep, &SweepRequest::sites, &SweepRequest::sizes)) +
              Rows{{"realizations", "COUNT", "how many at each point",
                    [](Request& request, const Given& given) {
                      request.sweep.realizations = given.size();
                    },
                    [](const Request& request) { return request.sweep.realizations; }},
                   {"first-realization", "R", "the number of the first",
                    [](Request& request, const Given& given) {
                      request.model.key.realization = given.count();
                    },
                    [](const Request& request) { return request.model.key.realization; }}}};
}

void set_levels(Request& request, const Given& given) {
  request.model.local_dimension.clear();
  for (const Given& item : given.parts(',')) {
    request.model.local_dimension.push_back(
        narrow(item.integer(2, std::numeric_limits<int>::max())));
  }
}

OptionGroup space_group() {
  return {"Sites and symmetries",
          {{"local-dimension", "D",
            "the levels of every site, or D0,D1,... for each in turn (default: the drive's or the "
            "result's, or 2)",
            set_levels},
           {"sector", "LIST",
            "NAME=VALUE of " + listed(symmetry::symmetry_names(), "or") +
                "; all finds and solves every sector; none takes the gap ratio across sectors",
            [](Request& request, const Given& given) {
              request.sector = symmetry::SectorChoice::read(given);
            }}}};
}

void set_transpose(io::ReadOptions& reading, bool transpose) {
  if (reading.transpose == !transpose) {
    reject("⟦transpose⟧ and ⟦no-transpose⟧ do not go together; leave one out");
  }
  reading.transpose = transpose;
}

// ---- Results

Row force_row() {
  return {"force", "", "replace files that exist",
          [](Request& request, const Given&) { request.force = true; }};
}

Row period_row(std::string_view source) {
  return field_row("period", "T", &Request::period,
                   fmt::format("the period, for quasienergies (default: the {}'s, or 1)", source),
                   &Given::positive);
}

Row keep_row(std::string help) {
  return {"keep", "A:B", std::move(help), [](Request& request, const Given& given) {
            Keep& keep = request.keep.emplace();
            keep.none = given.text == "none";
            if (keep.none) return;
            const std::vector<Given> ends = given.pair(':', "A:B, such as 0:100, or none");
            if (!ends[0].text.empty()) keep.first = ends[0].count();
            if (!ends[1].text.empty()) keep.end = ends[1].count();
          }};
}

OptionGroup stored_result_group() {
  return {"If RESULT is a .npy or .csv file of eigenvalues",
          {field_row("eigenvectors", "FILE", &Request::eigenvectors, "their eigenvectors, as .npy"),
           keep_row("that file holds only eigenvectors A to B - 1")}};
}

OptionGroup ensemble_result_group() {
  return {"The result",
          {field_row("output", "FILE.h5", &Request::output,
                     "each realization's seeds and values, and their averages"),
           field_row("summary", "FILE.csv", &Request::summary,
                     "means and standard errors, with a row for each point"),
           force_row()}};
}

// ---- How to work

Rows solver_rows() { return lifted(solver::solver_options(), &Request::solver); }
Rows observable_rows() { return lifted(observables::observable_options(), &Request::observables); }

OptionGroup observables_group() {
  return {"Observables",
          observable_rows() +
              Rows{field_row("effective-hamiltonian", "FILE", &Request::effective_hamiltonian,
                             "H with U = exp(-iHT), as .npy or .h5")}};
}

GridShape shape_of(const Given& given) {
  const std::vector<Given> sides = given.pair('x', "ROWSxCOLUMNS, such as 2x3");
  return {small_size(sides[0]), small_size(sides[1])};
}

OptionGroup layout_group() {
  const OptionTable<Layout> rows{
      field_row("grid", "PxQ", &Layout::shape,
                "process rows and columns (default: as square as possible)", shape_of),
      field_row("block", "NB", &Layout::block,
                "the size of the blocks that are dealt out to the ranks", &Given::size),
      field_row("threads", "COUNT", &Layout::threads,
                "the most threads for each rank (default: its own cores)", small_size)};
  return {"The layout", lifted(rows, &Request::layout) + only(solver_rows(), {"memory"})};
}

/// Nothing unless it is all digits, and at most `most`.
std::optional<double> time_field(const Given& digits, Index most = 1'000'000) {
  const auto value = number_from<Index>(digits.text);
  if (!value || *value > most || digits.text.find_first_not_of("0123456789") != std::string::npos)
    return std::nullopt;
  return static_cast<double>(*value);
}

/// Of H:MM:SS.
std::optional<double> clock_seconds(const Given& given) {
  const std::vector<Given> clock = given.parts(':');
  if (clock.size() != 3) return std::nullopt;
  const auto hours = time_field(clock[0]);
  const auto minutes = time_field(clock[1], 59);
  const auto seconds = time_field(clock[2], 59);
  if (!hours || !minutes || !seconds) return std::nullopt;
  return 3600 * *hours + 60 * *minutes + *seconds;
}

double time_limit_of(const Given& given) {
  const std::vector<Given> halves = given.parts('-');
  const auto days = halves.size() == 2 ? time_field(halves[0]) : 0;
  const auto clock = clock_seconds(halves.back());
  const double seconds = halves.size() <= 2 && days && clock ? 86400 * *days + *clock
                                                             : 60 * time_field(given).value_or(0);
  if (seconds == 0) given.refuse("MINUTES or [DAYS-]H:MM:SS, above 0");
  return seconds;
}

double interval_of(const Given& given) {
  const double seconds = clock_seconds(given).value_or(number_from<double>(given.text).value_or(0));
  if (!std::isfinite(seconds) || seconds <= 0) given.refuse("SECONDS or H:MM:SS, above 0");
  return seconds;
}

Row interval_row() {
  return field_row("checkpoint-every", "TIME", &Request::checkpoint_every,
                   "also save a series this often, as SECONDS or H:MM:SS (default: 0:30:00)",
                   interval_of);
}

OptionGroup cluster_group() {
  const auto count = [](const Given& given) { return narrow(given.integer(1, 1 << 20)); };
  const OptionTable<Cluster> rows{
      field_row("cores-per-node", "COUNT", &Cluster::cores_per_node,
                "physical cores (default: this machine's)", count),
      field_row("memory-per-node", "SIZE", &Cluster::bytes_per_node,
                "such as 256G (default: what is free on this machine)", &Given::bytes),
      field_row("nodes", "COUNT", &Cluster::nodes, "plan for so many (default: the fewest)", count),
      field_row("time-limit", "TIME", &Cluster::time_limit,
                "of one job, as MINUTES or [DAYS-]H:MM:SS", time_limit_of),
      {"no-calibration", "", "run nothing, and give no time",
       [](Cluster& cluster, const Given&) { cluster.calibrate = false; }}};
  return {"The cluster (the other flags describe the solve)",
          lifted(rows, &Request::cluster) +
              Rows{field_row("sbatch", "FILE", &Request::sbatch, "write the job's script")}};
}

}  // namespace

const OptionTable<io::ReadOptions>& reading_options() {
  static const OptionTable<io::ReadOptions> table{
      {"dataset", "NAME", "the variable in a container, or REAL,IMAGINARY for a pair",
       [](io::ReadOptions& reading, const Given& given) { reading.dataset = given.text; }},
      {"transpose", "", "take the rows of the file as columns",
       [](io::ReadOptions& reading, const Given&) { set_transpose(reading, true); },
       [](const io::ReadOptions& reading) { return reading.transpose.value_or(false); }},
      {"no-transpose", "", "take them as rows, though the file hints at a writer of columns",
       [](io::ReadOptions& reading, const Given&) { set_transpose(reading, false); }},
      {"complex-columns", "HOW", "2n real columns are complex: pairs or halves",
       [](io::ReadOptions& reading, const Given& given) {
         reading.complex_columns =
             static_cast<io::ComplexColumns>(1 + given.word({"pairs", "halves"}));
       },
       [](const io::ReadOptions& reading) {
         return std::array<std::string, 3>{"none", "pairs", "halves"}.at(
             static_cast<int>(reading.complex_columns));
       }},
      {"skip-rows", "COUNT", "text: the lines before the entries",
       [](io::ReadOptions& reading, const Given& given) { reading.skip_rows = given.count(); },
       [](const io::ReadOptions& reading) { return or_unset(reading.skip_rows); }},
      {"skip-columns", "COUNT", "text: the columns of labels",
       [](io::ReadOptions& reading, const Given& given) { reading.skip_columns = given.count(); },
       [](const io::ReadOptions& reading) { return or_unset(reading.skip_columns); }},
      {"decimal-mark", "MARK", "text: point or comma",
       [](io::ReadOptions& reading, const Given& given) {
         reading.decimal_mark = given.word({"point", "comma", ".", ","}) % 2 == 0 ? '.' : ',';
       },
       [](const io::ReadOptions& reading) {
         return reading.decimal_mark ? std::string(1, *reading.decimal_mark) : OptionValue{};
       }}};
  return table;
}

OptionGroup model_group() {
  return {"A model or drive",
          model_rows(extent_rows(&Request::model, &models::ModelRequest::sites,
                                 &models::ModelRequest::size)) +
              Rows{{"realization", "R", "which matrix of that seed",
                    [](Request& request, const Given& given) {
                      request.model.key.realization = given.seed();
                    },
                    [](const Request& request) { return request.model.key.realization; }}}};
}

OptionGroup file_group() { return {"A matrix file", lifted(reading_options(), &Request::reading)}; }

std::vector<OptionGroup> solve_groups() {
  const Rows outputs{
      field_row("output", "FILE.h5", &Request::output, "the whole result, with its report"),
      field_row("eigenvalues", "FILE", &Request::eigenvalues, "as .npy or .csv"),
      field_row("eigenvectors", "FILE", &Request::eigenvectors,
                "as .npy; column k belongs to eigenvalue k"),
      keep_row("store only eigenvectors A to B - 1; none measures them all, and stores none"),
      period_row("drive"),
      field_row("checkpoint", "DIR", &Request::checkpoint,
                "keep finished phases; the same command resumes from them"),
      interval_row(),
      force_row()};
  return {model_group(),       file_group(),
          space_group(),       {"The result", outputs},
          observables_group(), {"The solver", without(solver_rows(), {"memory"})},
          layout_group()};
}

std::vector<OptionGroup> generate_groups() {
  const Row output =
      field_row("output", "FILE", &Request::output, "as .npy, or as .h5 with the dataset /matrix");
  return {model_group(),
          file_group(),
          space_group(),
          {"The file", {output, force_row()}},
          {"The eigensolves that build a drive", only(solver_rows(), {"backend"})},
          layout_group()};
}

std::vector<OptionGroup> verify_groups() {
  return {model_group(),
          file_group(),
          space_group(),
          stored_result_group(),
          {"The check", only(solver_rows(), {"method", "lanes", "backend", "check", "tolerance"})},
          {"If RESULT holds part of a spectrum, and does not say which",
           only(solver_rows(), {"near", "count"}) + Rows{period_row("drive")}},
          layout_group()};
}

std::vector<OptionGroup> inspect_groups() { return {file_group(), layout_group()}; }

std::vector<OptionGroup> analyze_groups() {
  const Row output = field_row("output", "FILE.h5", &Request::output,
                               "the eigenvalues with all observables, but no eigenvectors");
  OptionGroup list = stored_result_group();
  list.options.push_back(field_row(
      "size", "N", &Request::spectrum_size,
      "how many the whole spectrum has; if more, the file holds an arc of it", &Given::size));
  return {observables_group(),
          {"The new result", {output, period_row("result"), force_row()}},
          list,
          space_group(),
          layout_group()};
}

std::vector<OptionGroup> ensemble_groups() {
  const Rows groups{
      {"group-size", "RANKS", "the ranks for one realization (default: as few as memory allows)",
       [](Request& request, const Given& given) { request.sweep.group_size = given.size(); }},
      field_row("checkpoint", "DIR", &Request::checkpoint,
                "keep finished realizations; the same command resumes from them"),
      interval_row()};
  const Row keep{"keep", "none", "changes nothing, as an ensemble stores no eigenvectors",
                 [](Request&, const Given& given) {
                   if (given.text != "none") given.refuse("only none in an ensemble");
                 }};
  const Row store{"store", "quasienergies", "also keep the spectrum of each realization",
                  [](Request& request, const Given& given) {
                    if (given.text != "quasienergies") given.refuse("only quasienergies");
                    request.sweep.stores_quasienergies = true;
                  }};
  return {sweep_group(),
          space_group(),
          {"Observables", observable_rows() + Rows{store, keep}},
          ensemble_result_group(),
          {"The solver", without(solver_rows(), {"memory", "values-only"})},
          {"The layout", without(layout_group().options, {"grid"}) + groups}};
}

std::vector<OptionGroup> merge_groups() { return {ensemble_result_group()}; }

std::vector<OptionGroup> plan_groups() {
  std::vector<OptionGroup> groups = solve_groups();
  groups.insert(groups.begin(), cluster_group());
  return groups;
}

}  // namespace randdiag::workflow
