#include "workflow/recorded_model.hpp"

#include "workflow/sectors.hpp"

namespace randdiag::workflow {
namespace {

models::ModelRequest request_recorded_in(const Json& input) {
  models::ModelRequest request{
      .model = input.value("model", ""),
      .local_dimension = input.value("local_dimension", std::vector<int>{}),
      .parameters = input.at("parameters").get<models::Parameters>(),
      .key = {input.at("seed"), input.at("realization")}};
  if (input.contains("drive")) request.drive = models::Drive::parse(to_text(input.at("drive")));
  if (input.contains("sites")) {
    request.sites = input.at("sites").get<Index>();
  } else {
    request.size = input.at("size").get<Index>();
  }
  return request;
}

}  // namespace

bool is_self_contained(const Json& input) {
  if (input.contains("model")) return true;
  return input.contains("drive") && !input.contains("files") &&
         to_text(input.at("drive")).find("\"waveform\":") == std::string::npos;
}

std::shared_ptr<const models::Model> recorded_model(const Communicator& ranks, const Json& input,
                                                    const symmetry::SectorChoice& choice) {
  std::shared_ptr<const models::Model> model;
  ranks.agree([&] {
    if (!is_self_contained(input)) return;
    try {
      model = std::make_shared<const models::Model>(model_for(request_recorded_in(input), choice));
    } catch (const Json::exception&) {
      return;
    } catch (const Error& error) {
      if (error.failure() != Failure::bad_input) throw;
    }
  });
  return model;
}

bool is_random_matrix(const models::Model& model) {
  return !model.request().drive && !model.facts().is_matrix_free();
}

}  // namespace randdiag::workflow
