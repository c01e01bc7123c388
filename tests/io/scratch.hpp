#pragma once

#include <unistd.h>

#include <filesystem>
#include <string>

#include "support/matrices.hpp"

namespace randdiag::testing {

/// A folder that all ranks share, removed with its content. Collective.
class Scratch {
 public:
  Scratch() {
    std::string name = (std::filesystem::temp_directory_path() / "randdiag-io-XXXXXX").string();
    world().on_root([&] {
      if (mkdtemp(name.data()) == nullptr) throw Error{Failure::internal, "no scratch folder"};
    });
    world().broadcast(name);
    folder_ = name;
  }
  ~Scratch() {
    MPI_Barrier(MPI_COMM_WORLD);
    std::error_code gone;
    std::filesystem::remove_all(folder_, gone);
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  std::filesystem::path operator/(const std::string& name) const { return folder_ / name; }

  [[nodiscard]] Index file_count() const {
    world().barrier();
    const Index count = std::distance(std::filesystem::directory_iterator{folder_}, {});
    world().barrier();
    return count;
  }

 private:
  std::filesystem::path folder_;
};

}  // namespace randdiag::testing
