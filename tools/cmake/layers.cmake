# Contraction into fused multiply-adds would make results depend on the instruction set.
add_compile_options(-Wall -Wextra -Wshadow -ffp-contract=off -fno-math-errno)
# The layers also go into a shared library, where GCC would otherwise inline no named function.
add_compile_options(-fno-semantic-interposition)
if(SWARD_WERROR)
  add_compile_options(-Werror)
endif()

# Highway includes a *_simd.cpp once per instruction set, so it must be compiled alone.
function(sward_glob_sources result folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  set(alone ${sources})
  list(FILTER alone INCLUDE REGEX "_simd\\.cpp$")
  set_source_files_properties(${alone} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  # A unity build joins the files of each folder, or for clang-tidy those of each layer.
  foreach(source ${sources})
    file(RELATIVE_PATH path ${PROJECT_SOURCE_DIR} ${source})
    get_filename_component(path ${path} DIRECTORY)
    if(SWARD_UNITY_BY_LAYER)
      string(REGEX MATCH "^[^/]+(/[^/]+)?" path ${path})
    endif()
    string(MAKE_C_IDENTIFIER ${path} group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
  set(${result} ${sources} PARENT_SCOPE)
endfunction()

# sward_layer(NAME LIBRARIES...): the folder src/NAME as the library sward_NAME.
function(sward_layer name)
  sward_glob_sources(sources ${PROJECT_SOURCE_DIR}/src/${name})
  add_library(sward_${name} STATIC ${sources})
  set_target_properties(sward_${name} PROPERTIES POSITION_INDEPENDENT_CODE ON
                                                 UNITY_BUILD_MODE GROUP)
  target_include_directories(sward_${name} PUBLIC ${PROJECT_SOURCE_DIR}/src
                                                  ${PROJECT_SOURCE_DIR}/include)
  target_link_libraries(sward_${name} PUBLIC ${ARGN})
endfunction()

# sward_compile_apart(LAYER FOLDER OPTIONS): a folder of a layer, with more options. A unity build
# joins it with its subfolders.
function(sward_compile_apart layer folder options)
  get_target_property(others sward_${layer} SOURCES)
  get_target_property(libraries sward_${layer} LINK_LIBRARIES)
  set(own ${others})
  list(FILTER own INCLUDE REGEX "/src/${layer}/${folder}/")
  list(REMOVE_ITEM others ${own})
  set(part sward_${layer}_${folder})
  add_library(${part} OBJECT ${own})
  set_target_properties(${part} PROPERTIES POSITION_INDEPENDENT_CODE ON UNITY_BUILD_BATCH_SIZE 0)
  target_link_libraries(${part} PRIVATE ${libraries})
  target_compile_options(${part} PRIVATE "${options}")
  set_target_properties(sward_${layer} PROPERTIES SOURCES "${others};$<TARGET_OBJECTS:${part}>")
endfunction()
