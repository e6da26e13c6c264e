# Writes sward_version.hpp at every build, so that a result names the commit that made it.
if(CMAKE_SCRIPT_MODE_FILE)
  set(commit "unknown")
  if(EXISTS ${source}/.git)
    execute_process(COMMAND git -C ${source} describe --always --dirty --abbrev=12 --exclude=*
                    OUTPUT_VARIABLE found OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
    if(found)
      set(commit ${found})
    endif()
  endif()
  file(CONFIGURE OUTPUT ${header} CONTENT
       "#pragma once\n#define SWARD_VERSION \"${version}\"\n#define SWARD_COMMIT \"${commit}\"\n")
  return()
endif()

function(sward_stamp_version target)
  set(header ${PROJECT_BINARY_DIR}/generated/sward_version.hpp)
  add_custom_target(sward_version BYPRODUCTS ${header} COMMENT "Looking up the commit" COMMAND
    ${CMAKE_COMMAND} -Dsource=${PROJECT_SOURCE_DIR} -Dversion=${PROJECT_VERSION} -Dheader=${header}
    -P ${CMAKE_CURRENT_FUNCTION_LIST_FILE})
  add_dependencies(${target} sward_version)
  target_include_directories(${target} PRIVATE ${PROJECT_BINARY_DIR}/generated)
  # Alone, so that a new commit compiles one small file.
  set_source_files_properties(${PROJECT_SOURCE_DIR}/src/run/machine/build_info.cpp
                              PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()
