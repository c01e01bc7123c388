#include "randdiag/models/drive.hpp"

#include "models/request.hpp"

namespace randdiag {

Drive Drive::read(const Communicator& /*ranks*/, const std::string& path,
                  const MatrixFiles& files) {
  return parse("", path, files);
}

Drive Drive::parse(const std::string& /*text*/, const std::string& path,
                   const MatrixFiles& /*files*/) {
  reject("{}: this version cannot read drive files", path);
}

}  // namespace randdiag
