# shellcheck shell=bash
# Shared by quickstart, test and lint, which run in the project's top folder.

# packages_under HEADING...: their lines in tools/packages.txt.
packages_under() {
  awk -v wanted=" $* " '
    /^\[/ { keep = index(wanted, " " substr($0, 2, length($0) - 2) " "); next }
    keep && /^[a-z]/ { print $1 }' tools/packages.txt
}

# install_missing HEADING...: installs those packages, or names them and fails.
install_missing() {
  local package wanted missing=() as_root=()
  mapfile -t wanted < <(packages_under "$@")
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian. You need the like of these packages (see docs/install.md):" >&2
    echo "  ${wanted[*]}" >&2
    return 0
  fi
  for package in "${wanted[@]}"; do
    # shellcheck disable=SC2016  # a field of dpkg, not a variable
    case $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) in
      *"ok installed"*) ;;
      *) missing+=("$package") ;;
    esac
  done
  ((${#missing[@]})) || return 0

  if ((EUID != 0)); then
    as_root=(sudo)
    [[ -t 0 ]] || as_root+=(-n)
  fi
  if command -v apt-get >/dev/null && "${as_root[@]}" true 2>/dev/null; then
    echo "Installing ${missing[*]}" >&2
    # One broken source need not keep the others from serving.
    "${as_root[@]}" apt-get update -qq || true
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
      apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2 && return 0
  fi
  echo "These packages are missing, and could not be installed from here:" >&2
  echo "  ${missing[*]}" >&2
  return 1
}

# conda_program: the first of micromamba, mamba and conda that is there. Often they are functions
# of the user's shell, and only a variable tells where the program is.
conda_program() {
  local name
  for name in "${MAMBA_EXE:-micromamba}" micromamba mamba "${CONDA_EXE:-conda}"; do
    command -v "$name" && return
  done
  return 1
}

# use_conda: makes build-conda/ from environment.yml unless that is done, and builds with it.
use_conda() {
  local prefix=$PWD/build-conda program
  if ! cmp -s environment.yml "$prefix/environment.yml"; then
    if ! program=$(conda_program); then
      echo "Without root, they can come from conda-forge: put micromamba, mamba or conda on the" >&2
      echo "PATH, and run this again. docs/install.md says how to get one, or to use modules." >&2
      return 1
    fi
    echo "Making the environment $prefix with $program" >&2
    # CMake would keep the compiler and libraries that it has found before.
    rm -rf "$prefix" build{,-sanitize}/{CMakeCache.txt,CMakeFiles}
    CONDA_ALWAYS_YES=true MAMBA_ALWAYS_YES=true \
      "$program" env create --prefix "$prefix" --file environment.yml >&2 || exit
    cp environment.yml "$prefix/"
  fi
  export PATH=$prefix/bin:$PATH CONDA_PREFIX=$prefix CMAKE_PREFIX_PATH=$prefix
  export CC=$prefix/bin/gcc CXX=$prefix/bin/g++ HDF5_ROOT=$prefix MPI_HOME=$prefix
}

# provide HEADING...: from Debian if that can be done, else from conda-forge. SWARD_PACKAGES=conda
# or =own decides instead.
provide() {
  local source=${SWARD_PACKAGES:-}
  [[ -z $source && -f build-conda/environment.yml ]] && source=conda
  case $source in
    own) ;;
    conda) use_conda ;;
    "")
      if command -v dpkg-query >/dev/null; then
        install_missing "$@" || use_conda
      else
        # Without conda the build is still tried, as the libraries may be there under other names.
        conda_program >/dev/null || install_missing "$@"
        use_conda || true
      fi
      ;;
    *) echo "SWARD_PACKAGES must be conda or own, not '$source'" >&2 && return 2 ;;
  esac
}

# configure FOLDER [CMAKE OPTION...]
configure() {
  local folder=$1 generator=()
  shift
  if [[ ! -f $folder/CMakeCache.txt ]] && command -v ninja >/dev/null; then generator=(-G Ninja); fi
  cmake -S . -B "$folder" "${generator[@]}" --log-level=WARNING "$@"
}

build() {
  cmake --build "$1" --parallel "$(nproc)"
}
