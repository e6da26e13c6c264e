#include "run/machine/build_info.hpp"

#include <H5public.h>
#include <fftw3.h>
#include <fmt/format.h>

#include <boost/version.hpp>

#include "parallel/mpi_session.hpp"
#include "sward_version.hpp"

namespace sward {

std::vector<std::pair<std::string, std::string>> build_info() {
#ifdef __clang__
  const std::string compiler = __VERSION__;
#else
  const std::string compiler = "GCC " __VERSION__;
#endif
  return {
      {"version", SWARD_VERSION},
      {"commit", SWARD_COMMIT},
      {"compiler", compiler},
      {"mpi_version", mpi_library_version()},
      {"hdf5_version", fmt::format("{}.{}.{}", H5_VERS_MAJOR, H5_VERS_MINOR, H5_VERS_RELEASE)},
      {"fftw_version", fftw_version},
      {"boost_version", fmt::format("{}.{}", BOOST_VERSION / 100000, BOOST_VERSION / 100 % 1000)}};
}

std::string describe_build() {
  std::string text;
  for (const auto& [name, value] : build_info()) {
    text += name == "version" ? fmt::format("sward {}\n", value)
                              : fmt::format("{}: {}\n", name.substr(0, name.find('_')), value);
  }
  return text;
}

}  // namespace sward
