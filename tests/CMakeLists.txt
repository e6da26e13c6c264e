find_package(GTest REQUIRED)

# Open MPI settings that let many ranks share a small machine, as root too.
file(STRINGS mpi.env mpi_environment REGEX "^[A-Z]")

# Tests compile much faster with little optimisation, and spend their time in the libraries.
add_compile_options(-O1)

sward_glob_sources(support ${CMAKE_CURRENT_SOURCE_DIR}/support)
add_library(test_support STATIC ${support})
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(test_support PUBLIC SWARD_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(test_support PUBLIC sward_parallel GTest::gtest GTest::gmock)

# add_serial_test(NAME PROGRAM FILTER [VARIABLE=VALUE...])
function(add_serial_test name program filter)
  add_test(NAME ${name} COMMAND ${program} --gtest_filter=${filter})
  # Programs started without mpirun would share one session folder, and remove it under each other.
  set(folder OMPI_MCA_orte_tmpdir_base=${CMAKE_CURRENT_BINARY_DIR}/mpi/${name})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${mpi_environment};${folder};${ARGN}")
endfunction()

# One program per layer. Suites named Parallel* run on eight ranks, the others on one.
foreach(layer model parallel statistics simulation moments theory closures patterns inference io run)
  sward_glob_sources(sources ${CMAKE_CURRENT_SOURCE_DIR}/${layer})
  if(NOT sources)
    continue()
  endif()
  add_executable(test_${layer} ${sources})
  target_link_libraries(test_${layer} PRIVATE test_support sward_${layer})
  add_serial_test(${layer} test_${layer} -Parallel*:Pinned*:Models/BruteForce*:EngineAgreement*)
  list(FILTER sources INCLUDE REGEX "/parallel_[^/]*$")
  if(sources)
    add_test(NAME ${layer}.parallel COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 8
                                            $<TARGET_FILE:test_${layer}> --gtest_filter=Parallel*)
    set_tests_properties(${layer}.parallel PROPERTIES ENVIRONMENT "${mpi_environment}" PROCESSORS 8)
  endif()
endforeach()

# Models with formulas are written as model files.
target_link_libraries(test_simulation PRIVATE sward_io)
target_link_libraries(test_moments PRIVATE sward_io)
# The brute force spends its time here.
target_compile_options(test_simulation PRIVATE -O2)

# Short enough for an emulator: whether this build gives the same bits as any other.
add_serial_test(simulation.pinned test_simulation Pinned*)

# The longest of all, so in parts that run side by side.
foreach(part RANGE 7)
  add_serial_test(simulation.brute_force.${part} test_simulation Models/BruteForce*
                  GTEST_TOTAL_SHARDS=8 GTEST_SHARD_INDEX=${part})
endforeach()

add_test(NAME simulation.agreement COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2
         $<TARGET_FILE:test_simulation> --gtest_filter=EngineAgreement*)
set_tests_properties(simulation.agreement PROPERTIES ENVIRONMENT "${mpi_environment}" PROCESSORS 2)

# End-to-end tests, one CTest entry per file. Debian's modules belong to its own Python.
find_program(SWARD_PYTHON python3 HINTS /usr/bin REQUIRED)
list(JOIN CMAKE_CROSSCOMPILING_EMULATOR " " emulator)
file(GLOB scripts CONFIGURE_DEPENDS cli/test_*.py)
foreach(script ${scripts})
  get_filename_component(name ${script} NAME_WE)
  string(REPLACE "test_" "cli." name ${name})
  add_test(NAME ${name} COMMAND ${SWARD_PYTHON} -B -m pytest -q -rs -p no:cacheprovider ${script})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 ENVIRONMENT
    "SWARD_BUILD_DIR=${PROJECT_BINARY_DIR};SWARD_MPIEXEC=${MPIEXEC_EXECUTABLE};SWARD_EMULATOR=${emulator}")
endforeach()

# Compiled here only to keep it sound; fuzz/run-table-fuzzer.sh links it with libFuzzer.
add_library(table_fuzzer OBJECT fuzz/table_fuzzer.cpp)
target_link_libraries(table_fuzzer PRIVATE sward_io sward_statistics)
add_library(formula_fuzzer OBJECT fuzz/formula_fuzzer.cpp)
target_link_libraries(formula_fuzzer PRIVATE sward_model)
add_library(map_fuzzer OBJECT fuzz/map_fuzzer.cpp)
target_link_libraries(map_fuzzer PRIVATE sward_io)
