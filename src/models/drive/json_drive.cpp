#include "models/drive/json_drive.hpp"

#include <nlohmann/json.hpp>

#include "core/messages.hpp"
#include "models/drive/facts.hpp"
#include "models/drive/realization.hpp"

namespace randdiag {
namespace {

class JsonDrive final : public DriveSource {
 public:
  explicit JsonDrive(DriveDefinition drive) : drive_{std::move(drive)} {}

  Schedule realize(const ModelRequest& request, ModelFacts& facts) const override {
    facts = describe_drive(drive_, request);
    return at(drive_.path, [&] { return randdiag::realize(drive_, facts, request); });
  }

  void add_identity(nlohmann::json& identity) const override {
    identity["drive"] = nlohmann::json::parse(drive_.contents);
    for (const NamedFile& file : drive_.matrix_files) {
      identity["files"].push_back(file.summary.fingerprint);
    }
  }

 private:
  DriveDefinition drive_;
};

}  // namespace

std::shared_ptr<const DriveSource> read_json_drive(const std::string& text, const std::string& path,
                                                   const MatrixFiles& files) {
  return std::make_shared<const JsonDrive>(parse_drive(text, path, files));
}

}  // namespace randdiag
