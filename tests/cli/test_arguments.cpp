#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "cli/command.hpp"
#include "core/messages.hpp"
#include "core/text.hpp"
#include "support/catch.hpp"

namespace {

using namespace randdiag;
using namespace randdiag::cli;

using Words = std::vector<std::string>;

Arguments parse(const std::string& line, const std::string& config = "",
                const Command& command = solve_command()) {
  Words words = line.empty() ? Words{} : split(line, ' ');
  const Communicator self{MPI_COMM_SELF};
  if (config.empty()) return parse_arguments(self, command, words);
  const auto path =
      std::filesystem::temp_directory_path() / ("randdiag-" + std::to_string(getpid()) + ".cfg");
  const std::shared_ptr<void> removal{nullptr, [&](void*) { std::filesystem::remove(path); }};
  std::ofstream{path} << config;
  words.push_back("--config=" + path.string());
  return parse_arguments(self, command, words);
}

/// The message for a mistake in the flags of solve.
std::string refusal(const std::string& line, const std::string& config = "") {
  try {
    const Arguments arguments = parse(line, config);
    read_request(solve_command(), arguments);
    require_source(arguments);
  } catch (const Error& error) {
    CHECK(error.failure() == Failure::bad_input);
    return as_flags(error.what());
  }
  return "accepted";
}

}  // namespace

TEST_CASE("values are read as written") {
  const Arguments arguments = parse(
      "a.npy --mu -1.5,+2e-1 --seed=18446744073709551615 --grid 2x3 --refine none --dataset re,im "
      "--transpose --complex-columns halves --skip-rows 2 --skip-columns 0 --decimal-mark comma");
  const workflow::Request request = read_request(solve_command(), arguments);
  const Options& options = request.solver;
  CHECK(options.mu == Coefficients{-1.5, 0.2});
  CHECK(options.seed == std::numeric_limits<std::uint64_t>::max());
  CHECK(options.refine == Refine::none);
  CHECK(request.layout.shape == GridShape{2, 3});
  const io::ReadOptions& reading = request.reading;
  CHECK(reading.dataset == "re,im");
  CHECK(reading.transpose == true);
  CHECK(reading.complex_columns == io::ComplexColumns::halves);
  CHECK(reading.skip_rows == 2);
  CHECK(reading.skip_columns == 0);
  CHECK(reading.decimal_mark == ',');
  const auto kept = [](const std::string& text) {
    return read_request(solve_command(), parse("--keep " + text)).keep.value().within(5);
  };
  CHECK(kept(":3") == Range{0, 3});
  CHECK(kept("2:") == Range{2, 3});
  CHECK(parse("-- --odd.npy").words() == Words{"solve", "./--odd.npy"});
}

TEST_CASE("a mistake on the command line is named") {
  const std::vector<std::pair<std::string, std::string>> mistakes{
      {"", "name a matrix"},
      {"a.npy b.npy", "'b.npy' is one argument too many"},
      {"a.npy --tol 1e-3", "is it --tolerance?"},
      {"a.npy -o x.h5", "no flag '-o'"},
      {"a.npy --seed", "--seed"},
      {"a.npy --seed=", "--seed"},
      {"a.npy --output --force", "--output"},
      {"a.npy --force=no", "--force"},
      {"a.npy --seed 1 --seed 2", "twice"},
      {"a.npy --seed -1", "not '-1'"},
      {"a.npy --seed 18446744073709551616", "whole number"},
      {"a.npy --seed 1.5", "whole number"},
      {"a.npy --seed 0x10", "whole number"},
      {"a.npy --tolerance nan", "positive"},
      {"a.npy --tolerance 0", "positive"},
      {"a.npy --tolerance 1e999", "positive"},
      {"a.npy --lanes 0", "a multiple of 4 from 4 to 256, not '0'"},
      {"a.npy --lanes 6", "a multiple of 4 from 4 to 256, not '6'"},
      {"a.npy --lanes 260", "a multiple of 4 from 4 to 256, not '260'"},
      {"a.npy --lanes many", "a multiple of 4 from 4 to 256, not 'many'"},
      {"a.npy --mu 1", "two numbers"},
      {"a.npy --mu 1,inf", "finite"},
      {"a.npy --mu 1,+-2", "finite"},
      {"a.npy --grid 2", "ROWSxCOLUMNS"},
      {"a.npy --grid 4294967297x1", "whole number"},
      {"a.npy --threads 0", "from 1"},
      {"a.npy --keep -1:3", "from 0"},
      {"a.npy --backend elpa", "auto, elpa1, elpa2, scalapack or lapack"},
      {"a.npy --model haar", "do not go together"},
      {"a.npy --sites 3", "--sites is for a --model"},
      {"--model haar --drive d.json", "do not go together"},
      {"--model haar --size 4 --sites 2", "do not go together"},
      {"--model haar --size 4 --transpose", "--transpose is for a matrix file"},
      {"--model floquet --sites 4x", "not '4x'"},
      {"--model floquet --set coupling", "NAME=VALUE"},
      {"--model floquet --set coupling=1 --coupling 2", "set twice"},
  };
  for (const auto& [line, expected] : mistakes) {
    const std::string message = refusal(line);
    INFO(line << ": " << message);
    CHECK(message.find(expected) != std::string::npos);
  }
}

TEST_CASE("a mistake in a config file is named") {
  const std::vector<std::pair<std::string, std::string>> mistakes{
      {"novelty = 1\nformat = 2\n", "has format 2"},
      {"site = 3\n", "'site' is not a setting"},
      {"force\n", "NAME = true"},
      {"force = perhaps\n", "true or false"},
      {"seed =\n", "needs a value"},
      {"seed = 1\nseed = 2\n", "twice in the config file"},
      {"config = other.cfg\n", "'config' is not a setting"},
      {"sites = 3\n", "--sites (in the config file)"},
  };
  for (const auto& [config, expected] : mistakes) {
    const std::string message = refusal("a.npy", config);
    INFO(config << ": " << message);
    CHECK(message.find(expected) != std::string::npos);
  }
}

TEST_CASE("the command line wins over the config file") {
  const std::string config =
      "format = 1\r\n# A comment\nmodel = kicked-ising\nsites = 4\nset = coupling=2\n"
      "set = kick=3\nforce = true\nvalues-only = false\n";
  CHECK(parse("--coupling 0.5 --size 8", config).words() == Words{"solve", "--model=kicked-ising",
                                                                  "--set=kick=3", "--force",
                                                                  "--coupling=0.5", "--size=8"});
  CHECK_FALSE(parse("--drive d.json", config).has("model"));
}

TEST_CASE("a switch in a config file is read in any case") {
  for (const std::string word : {"TRUE", "True", "YES", "On", "1", "\"true\"", "'TRUE' # sure"}) {
    CHECK(parse("", "force = " + word).has("force"));
  }
  for (const std::string word : {"FALSE", "False", "No", "OFF", "0", "\"false\""}) {
    CHECK_FALSE(parse("", "force = " + word).has("force"));
  }
}

TEST_CASE("quotes in a config file count only around a whole value") {
  const std::vector<std::pair<std::string, std::string>> values{
      {R"("a b.h5")", "a b.h5"},
      {"'a b.h5'\t# it's here", "a b.h5"},
      {R"("run #3.h5" # the "third")", "run #3.h5"},
      {R"(" it's = a.h5")", " it's = a.h5"},
      {R"('say "a".h5')", R"(say "a".h5)"},
      {R"("a\b.h5")", R"(a\b.h5)"},
      {"“a.h5”", "a.h5"},
      {"it's.h5 # it's here", "it's.h5"},
      {"'90s.h5 # it's here", "'90s.h5"},
      {R"("a" and "b".h5)", R"("a" and "b".h5)"},
      {"a;b=c.h5#d", "a;b=c.h5"},
  };
  for (const auto& [written, meant] : values) {
    CHECK(parse("", "output = " + written + "\r\n").text("output") == meant);
  }
  CHECK(refusal("a.npy", "output = ''").find("needs a value") != std::string::npos);
}

TEST_CASE("a config file may come from any editor") {
  for (const std::string end : {"\n", "\r\n", "\r"}) {
    std::string config = "\xEF\xBB\xBF";
    for (const char* line :
         {"format = '1'", "; a = comment", "", "\tseed=\u00a0 3 ", "set = 'a=1'"}) {
      config += line + end;
    }
    CHECK(parse("", config).words() == Words{"solve", "--seed=3", "--set=a=1"});
  }
  std::string utf16 = "\xFF\xFE";
  for (const char letter : std::string{"seed = 3\r\n"}) utf16 += {letter, '\0'};
  CHECK(parse("", utf16).words() == Words{"solve", "--seed=3"});
  CHECK(refusal("", utf16.substr(2)).find("is not a config file") != std::string::npos);
  CHECK(refusal("", "[solve]\nseed = 1").find("remove [solve]") != std::string::npos);
  CHECK(refusal("", "seed = 1\n\nforce # = on").find("line 3") != std::string::npos);
  CHECK(refusal("", "a new syntax\nformat = 2").find("has format 2") != std::string::npos);
}

TEST_CASE("verify takes the config file of a solve") {
  const std::string config = "matrix = a.npy\noutput = r.h5\neigenvectors = U.npy\nkeep = 1:3\n";
  const Arguments whole = parse("r.h5", config, verify_command());
  CHECK(whole.text("matrix") == "a.npy");
  CHECK_FALSE(read_request(verify_command(), whole).eigenvectors);
  CHECK(read_request(verify_command(), parse("w.npy", config, verify_command())).eigenvectors ==
        "U.npy");
}
