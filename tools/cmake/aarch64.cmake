# For `tools/test --portable`: Debian's cross compiler, with its arm64 libraries in CMAKE_SYSROOT.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(CMAKE_C_COMPILER aarch64-linux-gnu-gcc)
set(CMAKE_CXX_COMPILER aarch64-linux-gnu-g++)
set(CMAKE_CROSSCOMPILING_EMULATOR qemu-aarch64 -cpu neoverse-n1 -L ${CMAKE_SYSROOT})
foreach(kind LIBRARY INCLUDE PACKAGE)
  set(CMAKE_FIND_ROOT_PATH_MODE_${kind} ONLY)
endforeach()
set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)

# The compiler wrappers of MPI and HDF5 here would describe this machine's libraries.
set(arm_libraries ${CMAKE_SYSROOT}/usr/lib/aarch64-linux-gnu)
foreach(language C CXX)
  set(MPI_${language}_LIB_NAMES mpi CACHE STRING "")
  set(MPI_${language}_HEADER_DIR ${arm_libraries}/openmpi/include CACHE PATH "")
endforeach()
set(MPI_mpi_LIBRARY ${arm_libraries}/openmpi/lib/libmpi.so CACHE FILEPATH "")
set(HDF5_C_COMPILER_EXECUTABLE false CACHE FILEPATH "")
list(APPEND CMAKE_INCLUDE_PATH /usr/include/hdf5/openmpi)
list(APPEND CMAKE_LIBRARY_PATH /usr/lib/aarch64-linux-gnu/hdf5/openmpi)
set(CMAKE_EXE_LINKER_FLAGS_INIT
    "-Wl,-rpath-link,${arm_libraries}:${CMAKE_SYSROOT}/lib/aarch64-linux-gnu")
