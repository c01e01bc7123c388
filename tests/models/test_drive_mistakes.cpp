#include "models/model.hpp"
#include "support/catch.hpp"
#include "support/matrices.hpp"

using namespace randdiag;
using namespace randdiag::testing;

namespace {

/// Files of six rows, which no test gets as far as loading.
models::MatrixFiles unread_files() {
  return {[](const std::string&) { return models::MatrixFiles::Summary{6}; },
          [](const Grid&, const std::string&) -> Matrix {
            throw Error{Failure::internal, "read"};
          }};
}

bool refuses(const std::string& text, const std::string& words, models::ModelRequest request = {}) {
  return fails_with(Failure::bad_input, words, [&] {
    request.drive = models::Drive::parse(text, "my.json", unread_files());
    const models::Model model{request};
  });
}

const std::string flip = R"({"gate": [[0, 1], [1, 0]], "sites": [0]})";

std::string with_keys(const std::string& keys) {
  return "{" + keys + R"(, "steps": [)" + flip + "]}";
}

bool refuses_step(const std::string& step, const std::string& words) {
  return refuses(R"({"sites": 3, "parameters": {"J": 1}, "disorder": {"h": {"normal": [0, 1]}},
                     "steps": [)" +
                     flip + ", {" + step + "}]}",
                 "my.json: step 2: " + words);
}

bool refuses_term(const std::string& term, const std::string& words) {
  return refuses_step(R"("duration": 10, "hamiltonian": [{)" + term + "}]",
                      R"("hamiltonian": term 1: )" + words);
}

bool refuses_coefficient(const std::string& coefficient, const std::string& words) {
  return refuses_term(R"("pauli": "Z", "sites": [0], "coefficient": )" + coefficient,
                      R"("coefficient": )" + words);
}

}  // namespace

TEST_CASE("A mistake in a drive as a whole is named") {
  CHECK(refuses("", "is empty"));
  CHECK(refuses("{\n\"steps\": [,]}", "line 2"));
  CHECK(refuses(std::string(100000, '['), "nested too deeply"));
  CHECK(refuses("[]", "expected an object"));
  CHECK(refuses("{}", R"("steps" is missing)"));
  CHECK(refuses(R"({"steps": []})", "one step or more"));
  CHECK(refuses(with_keys(R"("format": 2, "novelty": 1)"), "newer"));
  CHECK(refuses(with_keys(R"("format": "1")"), R"("format": expected 1)"));
  CHECK(refuses(with_keys(R"("site": 2)"), R"(unknown key "site")"));
  CHECK(refuses(with_keys(R"("sites": 2.5)"), "whole number from 1 to 62"));
  CHECK(refuses(with_keys(R"("sites": 2, "period": 0)"), R"("period": it must be positive)"));
  CHECK(refuses(with_keys(R"("parameters": {"a b": 1})"), "not a name"));
  CHECK(refuses(with_keys(R"("parameters": {"J": "1"})"), R"("J": expected a number)"));
  CHECK(refuses(with_keys(R"("parameters": {"h": 1}, "disorder": {"h": {"normal": [0, 1]}})"),
                "a parameter too"));
  CHECK(refuses(with_keys(R"("sites": 2, "disorder": {"h": {"normal": [0, "W"]}})"),
                R"("disorder": "h": "normal": "W")"));
}

TEST_CASE("A drive that does not fit the request is refused") {
  CHECK(refuses(with_keys(R"("format": 1)"), "--sites L"));
  CHECK(refuses(with_keys(R"("format": 1)"), "power of two", {.size = 6}));
  CHECK(refuses(with_keys(R"("sites": 2)"), "written for 2 sites", {.sites = 3}));
  CHECK(refuses(with_keys(R"("sites": 2)"), "no parameters", {.parameters = {{"J", 1}}}));
  CHECK(refuses(with_keys(R"("sites": 2)"), "not both", {.model = "haar"}));
}

TEST_CASE("A mistake in a step is named by its step and key") {
  CHECK(refuses_step(R"("duration": 1)", "a step needs exactly one of"));
  CHECK(refuses_step(R"("hamiltonain": [])", R"(unknown key "hamiltonain")"));
  CHECK(refuses_step(R"("hamiltonian": [])", R"(the key "duration" is missing)"));
  CHECK(refuses_step(R"("duration": 1, "duration": 2)", R"("duration" is given twice)"));
  CHECK(refuses_step(R"("hamiltonian": [], "duration": "-J")", R"("duration": it cannot be neg)"));
  CHECK(refuses_step(R"("hamiltonian": [], "duration": "site")", R"("duration": "site" is not)"));
  CHECK(refuses_step(R"("hamiltonian_file": "h", "duration": 1)",
                     R"("hamiltonian_file": h has 6 rows)"));
  CHECK(refuses_step(R"("gate": [[1, 0], [0, 1]], "sites": [0], "duration": 1)",
                     R"(unknown key "duration")"));
  CHECK(refuses_step(R"("gate": [[1, 0], [0, 1]], "sites": [0, 1])",
                     R"("gate": expected a list of 4 rows)"));
  CHECK(refuses_step(R"("gate": [[1, 0], [0]], "sites": [0])",
                     R"("gate": expected a list of 2 entries)"));
  CHECK(refuses_step(R"("gate": [[1, 1], [1, -1]], "sites": [0])", R"("gate": it is not unitary)"));
  CHECK(refuses_step(R"("gate": [], "sites": [0, 1, 2, 3, 4, 5, 6, 7, 8])",
                     R"("sites": a gate acts on at most 8)"));
}

TEST_CASE("A mistake in a term is named by its step, term and key") {
  const auto refuses_place = [](const std::string& keys, const std::string& words) {
    return refuses_term(R"("coefficient": 1, "pauli": "ZZ", "sites": )" + keys, words);
  };
  CHECK(refuses_place("[0, 3]", R"("sites": expected a whole number from 0 to 2, not 3)"));
  CHECK(refuses_place("[-1, 0]", R"("sites": expected a whole number from 0 to 2, not -1)"));
  CHECK(refuses_place("[1, 1]", R"("sites": site 1 is named twice)"));
  CHECK(refuses_place("[1]", R"("pauli": each letter needs one site)"));
  CHECK(refuses_place(R"([0, 1], "repeat": true)", R"("repeat": expected "open" or "periodic")"));
  CHECK(refuses_place(R"([0, 1], "stride": 2)", R"("stride" needs "repeat")"));
  CHECK(refuses_place(R"([0, 1], "repeat": "open", "stride": 0)", R"("stride": expected)"));
  CHECK(refuses_place(R"([0, 1], "repeat": "periodic", "stride": 2)", R"("stride": 2 does not)"));
  CHECK(refuses_term(R"("coefficient": 1, "pauli": "Q", "sites": [0])", R"("pauli": it must be)"));
  CHECK(refuses_term(R"("pauli": "Z", "sites": [0])", R"(the key "coefficient" is missing)"));
}

TEST_CASE("A mistake in a coefficient is named") {
  CHECK(refuses_step(
      R"("duration": 1, "hamiltonian": [{"pauli": "Z", "sites": [0], "coefficient": [0, 1]}])",
      R"("hamiltonian": the sum of the terms is not Hermitian)"));
  CHECK(refuses_coefficient("[0, 1, 2]", "expected"));
  CHECK(refuses_coefficient("1e12", "its product with the duration"));
  CHECK(refuses_coefficient(R"("K")", R"("K" is not among the "parameters")"));
  CHECK(refuses_coefficient(R"("2 J")", R"(expected +, -, *, / or ^ before "J")"));
  CHECK(refuses_coefficient(R"("J +")", "expected a number or a name at the end"));
  CHECK(refuses_coefficient(R"("(J")", "expected )"));
  CHECK(refuses_coefficient(R"("J/0")", "the value must be a finite number"));
  CHECK(refuses_coefficient(R"("h")", "h needs an argument"));
  CHECK(refuses_coefficient("\"h(0.5)\"", "h(): expected a whole number"));
  CHECK(refuses_coefficient('"' + std::string(100000, '(') + '"', "an expression has at most"));
  CHECK(refuses_coefficient(R"({"gauss": [0, 1]})", R"(unknown key "gauss")"));
  CHECK(refuses_coefficient(R"({"uniform": [1, 0]})", R"("uniform": the lower bound comes first)"));
  CHECK(refuses_coefficient(R"({"normal": [0, -1]})", R"("normal": a deviation cannot be -1)"));
}

TEST_CASE("A drive file that cannot be read is refused on every rank") {
  CHECK(fails_with(Failure::bad_input, "No such file",
                   [] { models::Drive::read(world(), "absent.json"); }));
  CHECK(
      fails_with(Failure::bad_input, "Is a directory", [] { models::Drive::read(world(), "."); }));
}
