# Installation, the package for find_package(sward), and CPack.
include(CMakePackageConfigHelpers)

install(TARGETS sward)
install(DIRECTORY inputs jobscripts tools/example DESTINATION ${CMAKE_INSTALL_DATADIR}/sward
        USE_SOURCE_PERMISSIONS)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR} OPTIONAL)

if(SWARD_LIBRARY)
  # One shared library that shows only the interface, so that its users need none of its
  # dependencies' headers.
  add_library(sward_library SHARED src/run/api.cpp)
  add_library(sward::sward ALIAS sward_library)
  set_target_properties(sward_library PROPERTIES OUTPUT_NAME sward EXPORT_NAME sward
                        VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
  target_link_libraries(sward_library PRIVATE sward_run)
  if(NOT APPLE)
    target_link_options(sward_library PRIVATE LINKER:--exclude-libs,ALL)
  endif()
  target_compile_features(sward_library PUBLIC cxx_std_20)
  target_include_directories(sward_library PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                                  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

  set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/sward)
  install(TARGETS sward_library EXPORT sward)
  install(DIRECTORY include/sward TYPE INCLUDE)
  install(EXPORT sward NAMESPACE sward:: FILE swardConfig.cmake DESTINATION ${package_folder})
  write_basic_package_version_file(swardConfigVersion.cmake COMPATIBILITY SameMajorVersion)
  install(FILES ${PROJECT_BINARY_DIR}/swardConfigVersion.cmake DESTINATION ${package_folder})

  if(SWARD_TESTS)
    add_subdirectory(tools/example)
  endif()
endif()

set(CPACK_GENERATOR TGZ)
find_program(SWARD_DPKG_SHLIBDEPS dpkg-shlibdeps)
if(SWARD_DPKG_SHLIBDEPS)
  list(APPEND CPACK_GENERATOR DEB)
endif()
set(CPACK_PACKAGE_CONTACT "The sward project")
set(CPACK_PACKAGE_VENDOR "The sward project")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Simulates births, deaths and movement in continuous space, in parallel with MPI.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS openmpi-bin)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS
    "python3-h5netcdf, python3-h5py, python3-matplotlib, python3-xarray")
set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_IGNORE_FILES "/[.]git/" "^${PROJECT_SOURCE_DIR}/build")
include(CPack)
