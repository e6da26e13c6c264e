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
  echo "Have them installed with apt-get, or see docs/install.md for building without root." >&2
  return 1
}

# configure FOLDER [CMAKE OPTION...]: each folder compiles as one file, which is much quicker.
configure() {
  local folder=$1 generator=()
  shift
  if [[ ! -f $folder/CMakeCache.txt ]] && command -v ninja >/dev/null; then generator=(-G Ninja); fi
  cmake -S . -B "$folder" "${generator[@]}" --log-level=WARNING \
    -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0 "$@"
}

build() {
  cmake --build "$1" --parallel "$(nproc)"
}
