# A layer links only those above it.
sward_layer(model Boost::headers fmt::fmt sward_external::highway)
sward_layer(parallel sward_model MPI::MPI_CXX sward_external::fftw)
sward_layer(statistics sward_model)
sward_layer(simulation sward_parallel sward_statistics)
# An event on the queue is many short calls. GCC would copy their small structs as vectors, which must
# wait for the stores that have just filled them.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_FLAGS_RELEASE MATCHES "-O2")
  sward_compile_apart(simulation queue "$<$<CONFIG:Release>:-O3;-fno-tree-slp-vectorize>")
endif()
sward_layer(moments sward_parallel Eigen3::Eigen)
sward_layer(theory sward_moments)
sward_layer(closures sward_moments)
sward_layer(patterns sward_theory sward_statistics sward_external::nlopt)
sward_layer(inference sward_model)
target_link_libraries(sward_inference PRIVATE Eigen3::Eigen)
sward_layer(io sward_parallel sward_inference yaml-cpp::yaml-cpp hdf5::hdf5 hdf5::hdf5_hl TIFF::TIFF
            Iconv::Iconv sward_external::utf8proc)
# The shared library compiles this file itself, and must not get it a second time with the rest.
set_source_files_properties(run/api.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
find_package(Threads REQUIRED)
sward_layer(run sward_io sward_simulation sward_closures sward_patterns Threads::Threads)
sward_stamp_version(sward_run)
sward_layer(report sward_run nlohmann_json::nlohmann_json)

sward_glob_sources(commands ${CMAKE_CURRENT_SOURCE_DIR}/cli)
if(commands)
  add_executable(sward ${commands})
  target_link_libraries(sward PRIVATE sward_report Boost::program_options)
endif()
