cmake_minimum_required(VERSION 3.20)
# Never -march=native: vector instructions are chosen at run time, on each node.
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG" CACHE STRING "Flags of a release build")
project(sward VERSION 0.1.0 LANGUAGES C CXX  # FindHDF5 needs C
        DESCRIPTION "Exact simulation and moment equations for spatial population dynamics")

option(SWARD_TESTS "Build the tests" OFF)
option(SWARD_LIBRARY "Build the shared library for find_package(sward)" ON)
option(SWARD_WERROR "Treat warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
# Every way to build compiles what the tests do.
option(CMAKE_UNITY_BUILD "Compile each folder as one file, which is much quicker" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0 CACHE STRING "Files compiled as one; 0 takes the whole folder")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

# An installed program finds libraries from modules or a home folder without their settings.
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)

include(GNUInstallDirs)
include(tools/cmake/dependencies.cmake)
include(tools/cmake/layers.cmake)
include(tools/cmake/version.cmake)

add_subdirectory(src)
include(tools/cmake/python.cmake)
add_subdirectory(tools/benchmark)
include(tools/cmake/install.cmake)
if(SWARD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
