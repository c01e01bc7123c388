#include <H5public.h>
#include <fmt/format.h>

#include <array>
#include <boost/program_options/options_description.hpp>
#include <sstream>

#include "cli/command.hpp"
#include "core/messages.hpp"
#include "hermitian/available.hpp"
#include "linalg/blas_runtime.hpp"
#include "randdiag/core/version.hpp"

namespace randdiag::cli {
namespace {

std::string mpi_description() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  const std::string whole = text.data();
  return whole.substr(0, whole.find_first_of(",\n"));
}

std::string hdf5_description() {
  std::array<unsigned, 3> parts{};
  H5get_libversion(&parts[0], &parts[1], &parts[2]);
  return fmt::format("{}.{}.{}", parts[0], parts[1], parts[2]);
}

/// In two columns, with the help wrapped.
std::string describe_flags(std::vector<workflow::OptionGroup> groups) {
  namespace po = boost::program_options;
  groups.push_back(general_flags());
  po::options_description all{100};
  for (const workflow::OptionGroup& group : groups) {
    po::options_description section{as_flags(group.title), 100};
    for (const Flag& flag : group.options) {
      const std::string usual = flag.get ? text_of(flag.get({})) : "";
      const std::string help =
          as_flags(flag.help) + (usual.empty() ? "" : " (default " + usual + ")");
      auto* const value = po::value<std::string>()->value_name(std::string{flag.value});
      if (flag.value.empty()) value->zero_tokens();
      section.add_options()(std::string{flag.name}.c_str(), value, help.c_str());
    }
    all.add(section);
  }
  return (std::ostringstream{} << all).str();
}

}  // namespace

std::string program_help(const std::vector<Command>& commands) {
  Table list;
  std::string examples;
  for (const Command& command : commands) {
    list.emplace_back(fmt::format("  {}", command.name), command.summary);
    if (!command.examples.empty()) examples += fmt::format("  randdiag {}\n", command.examples[0]);
  }
  return fmt::format(
      R"(randdiag diagonalizes large dense normal matrices, such as Floquet operators.

Usage: randdiag COMMAND [ARGUMENT...]
       randdiag COMMAND --help
       randdiag --version

Commands:
{}
Examples:
{}
Start it alone, or under mpirun or srun. jobs/local.sh starts it on all cores.

Exit codes: 0 success, 1 a fault or an error above the tolerance, 2 bad usage or input,
3 not normal or not a result of this matrix, 4 not enough memory or disk, 75 checkpointed.
)",
      format_table(list), examples);
}

std::string command_help(const Command& command) {
  std::string text = fmt::format("Usage: randdiag {} {}\n\n{}.\n{}\nExamples:\n", command.name,
                                 command.usage, command.summary, describe_flags(command.flags));
  for (const std::string_view example : command.examples) {
    text += fmt::format("  randdiag {}\n", example);
  }
  return text;
}

std::string version_text() {
  return fmt::format("randdiag {}\n", version()) +
         format_table({{"  MPI", mpi_description()},
                       {"  ELPA", hermitian::elpa_version().value_or("not in this build")},
                       {"  ScaLAPACK", linalg::library_with("pzheevd_")},
                       {"  BLAS", linalg::blas_description()},
                       {"  HDF5", hdf5_description()}});
}

}  // namespace randdiag::cli
