set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS C CXX)

set(HDF5_PREFER_PARALLEL ON)
# With conda-forge's HDF5, CMake would warn at every later run that this has changed.
unset(HDF5_IS_PARALLEL CACHE)
find_package(HDF5 REQUIRED COMPONENTS C HL)
if(NOT (HDF5_IS_PARALLEL OR HDF5_PROVIDES_PARALLEL))  # the second since HDF5 2
  message(FATAL_ERROR "sward needs HDF5 built with MPI (Debian: libhdf5-openmpi-dev)")
endif()

if(POLICY CMP0167)
  cmake_policy(SET CMP0167 NEW)  # Boost's own package file, as CMake no longer has one
endif()
find_package(Boost 1.74 REQUIRED COMPONENTS program_options)
find_package(fmt REQUIRED)
find_package(Iconv REQUIRED)
find_package(nlohmann_json 3.9 REQUIRED)
find_package(TIFF 4.1 REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)

find_package(yaml-cpp REQUIRED)
if(NOT TARGET yaml-cpp::yaml-cpp)
  add_library(yaml-cpp::yaml-cpp ALIAS yaml-cpp)
endif()

# For libraries that ship no CMake package everywhere.
function(sward_import name header)
  find_path(${name}_INCLUDE_DIR ${header} REQUIRED)
  add_library(sward_external::${name} INTERFACE IMPORTED)
  target_include_directories(sward_external::${name} INTERFACE ${${name}_INCLUDE_DIR})
  foreach(library ${ARGN})
    find_library(${library}_LIBRARY ${library} REQUIRED)
    target_link_libraries(sward_external::${name} INTERFACE ${${library}_LIBRARY})
  endforeach()
endfunction()

sward_import(fftw fftw3-mpi.h fftw3_mpi fftw3)
sward_import(highway hwy/highway.h hwy)
sward_import(nlopt nlopt.h nlopt)
sward_import(utf8proc utf8proc.h utf8proc)
# Vectors of unknown length cannot be members or elements, so on ARM the engine uses NEON.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  target_compile_definitions(sward_external::highway INTERFACE
                             "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
endif()
