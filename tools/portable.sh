# shellcheck shell=bash
# The two builds of `tools/test --portable`, whose `options` they take. What Debian cannot install
# beside the usual libraries is fetched into the build's own folder.

# build_and_test FOLDER TARGETS TESTS [CTEST OPTION...]
build_and_test() {
  # shellcheck disable=SC2086  # a list of targets
  cmake --build "$1" --parallel "$(nproc)" --target $2
  ctest --test-dir "$1" --output-on-failure --no-tests=error --timeout 1800 --tests-regex "$3" "${@:4}"
}

# private_apt FOLDER ARCHITECTURE ARGUMENT...: apt-get as on a machine with nothing installed.
private_apt() {
  local folder=$1 architecture=$2
  shift 2
  mkdir -p "$folder"/{lists/partial,archives/partial,sources}
  # Debian's own sources, with their source packages too.
  if [[ -f /etc/apt/sources.list.d/debian.sources ]]; then
    sed 's/^Types: .*/Types: deb deb-src/' /etc/apt/sources.list.d/debian.sources \
      >"$folder/sources/debian.sources"
  else
    sed -n 's/^deb \(.*\)/deb \1\ndeb-src \1/p' /etc/apt/sources.list >"$folder/sources/debian.list"
  fi
  (cd "$folder" && apt-get -qq -o Dir::State="$folder" -o Dir::State::status=/dev/null \
    -o Dir::Cache="$folder" -o Dir::Etc::SourceList=/dev/null -o Debug::NoLocking=1 \
    -o Dir::Etc::SourceParts="$folder/sources" -o APT::Sandbox::User="$(id -un)" \
    -o APT::Architecture="$architecture" -o APT::Architectures="$architecture" "$@")
}

# Debian builds FFTW's MPI part for Open MPI alone.
build_fftw_for_mpich() {
  private_apt "$1" "$(dpkg --print-architecture)" update
  private_apt "$1" "$(dpkg --print-architecture)" source --download-only fftw3
  mkdir -p "$1/fftw"
  tar -xf "$1"/fftw3_*.orig.tar.* -C "$1/fftw" --strip-components=1
  (
    cd "$1/fftw" || exit
    ./configure --quiet --enable-mpi --disable-fortran MPICC=mpicc.mpich
    cd mpi || exit
    rm mpi-bench.c testsched.c
    mpicc.mpich -O1 -fPIC -I.. -I../api -c ./*.c
    ar rcs "$1/libfftw3_mpi.a" ./*.o
  )
}

test_clang_mpich() {
  local outside=$PWD/build-clang-mpich/outside
  [[ -f $outside/libfftw3_mpi.a ]] || build_fftw_for_mpich "$outside"
  # The stable_sort of libstdc++ 12 calls a function that the same library deprecates.
  # shellcheck disable=SC2154  # from tools/test
  configure build-clang-mpich "${options[@]}" \
    "-DCMAKE_CXX_FLAGS_RELEASE=-O1 -Wno-deprecated-declarations" \
    -DCMAKE_C_COMPILER=clang-19 -DCMAKE_CXX_COMPILER=clang++-19 -DMPI_EXECUTABLE_SUFFIX=.mpich \
    -DHDF5_C_COMPILER_EXECUTABLE=/usr/bin/h5pcc.mpich "-Dfftw3_mpi_LIBRARY=$outside/libfftw3_mpi.a"
  build_and_test build-clang-mpich "sward test_simulation test_parallel" \
    '^(simulation.pinned|parallel.parallel|cli.(format|resume|clusters))$' "$@"
}

unpack_arm_libraries() {
  local libraries package left_out
  mapfile -t libraries < <(packages_under build test | grep '^lib\|-dev$')
  [[ -d $1/root && $(cat "$1/libraries" 2>/dev/null) == "${libraries[*]}" ]] && return
  rm -rf "$1/root" "$1/unpacking"
  private_apt "$1" arm64 update
  private_apt "$1" arm64 install --download-only --no-install-recommends -y "${libraries[@]}"
  mkdir "$1/unpacking"
  for package in "$1"/archives/*.deb; do
    # The cross compiler has the C library's headers, in a version that need not match these.
    left_out=()
    if [[ $package == */libc6-dev_* ]]; then left_out=(--exclude=./usr/include); fi
    dpkg-deb --fsys-tarfile "$package" | tar -x -C "$1/unpacking" "${left_out[@]}"
  done
  # Links that begin at / would lead to this machine's own libraries.
  find "$1/unpacking" -lname '/*' -printf '%l\0%p\0' | while read -rd '' to && read -rd '' from; do
    ln -sfn "$1/root$to" "$from"
  done
  mv "$1/unpacking" "$1/root"
  echo "${libraries[*]}" >"$1/libraries"
}

test_aarch64() {
  local outside=$PWD/build-aarch64/outside
  unpack_arm_libraries "$outside"
  configure build-aarch64 "${options[@]}" -DCMAKE_CXX_FLAGS_RELEASE=-O1 -DSWARD_LIBRARY=OFF \
    "-DCMAKE_TOOLCHAIN_FILE=$PWD/tools/cmake/aarch64.cmake" "-DCMAKE_SYSROOT=$outside/root"
  build_and_test build-aarch64 "sward test_simulation" '^(simulation.pinned|cli.format)$' "$@"
}
