#pragma once

#include "io/container.hpp"
#include "io/hdf5_support.hpp"

// The matrices of an HDF5 file, one at a time.
namespace randdiag::io::h5 {

/// Opens an object again, so that a list of many keeps none of them open.
using Locator = std::function<Handle()>;
Locator member_of(const Locator& group, const std::string& name);

/// The program that wrote a dataset, as far as it can be told.
struct Writer {
  std::string format;
  std::string sign;  ///< What tells that it stores by columns; empty if rows are assumed.
};

/// A dataset of any shape and type.
Variable dense_variable(const Locator& dataset, const std::string& name, Writer writer);

/// Compressed sparse columns. A matrix of zeros may lack the last two lists.
struct SparseLists {
  Locator starts;
  Locator places;
  Locator values;
  double first_index = 0;
};
Variable sparse_variable(const SparseLists& lists, const std::string& name, Index rows,
                         const Writer& writer);

}  // namespace randdiag::io::h5
