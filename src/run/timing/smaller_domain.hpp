#pragma once

#include "model/model.hpp"

namespace sward {

// Where all places are alike, a smaller domain goes through the same course for less. The share of
// the domain that holds so many individuals at the peak, or as few more as is still typical.
double share_of_domain_for(double individuals, const Model& model);

Model shrunk_to(double share, Model model);

}  // namespace sward
