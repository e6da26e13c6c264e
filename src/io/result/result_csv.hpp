#pragma once

#include <cstdio>
#include <string>

#include "io/hdf5/hdf5.hpp"

namespace sward {

// One dataset as tidy CSV: a column for each axis and swept key, and a row for each value.
// `with_errors` adds a column for its standard error. Throws InputError, with a suggestion, if the
// result has no such dataset.
void print_csv(const h5::File& result, const std::string& dataset_path, bool with_errors,
               std::FILE* out);

// The same with a Pool's mean and quantiles. A mean of /summary stands for the values behind it.
void print_pooled_csv(const h5::File& result, const std::string& dataset_path, std::FILE* out);

}  // namespace sward
