# Built on request: tools/benchmark/run.py does so.
file(GLOB programs CONFIGURE_DEPENDS *.cpp)
add_custom_target(benchmarks DEPENDS sward)
foreach(source ${programs})
  get_filename_component(name ${source} NAME_WE)
  add_executable(benchmark_${name} EXCLUDE_FROM_ALL ${source})
  add_dependencies(benchmarks benchmark_${name})
  if(name STREQUAL "baseline")
    # The yardstick alone is built for this very processor.
    target_compile_options(benchmark_baseline PRIVATE -O3 -march=native -ffp-contract=fast)
  else()
    target_link_libraries(benchmark_${name} PRIVATE sward_run)
  endif()
endforeach()
