# shellcheck shell=bash
# What the scripts share. They source this, and stay in their caller's folder.

root=$(cd -- "$(dirname -- "${BASH_SOURCE[0]}")/../.." && pwd -P)
cores=$(nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)
export CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$cores}

build_packages=(
  g++ cmake ninja-build pkgconf catch2 libboost-dev libcli11-dev libexpected-dev libfmt-dev
  liblmdb-dev libmsgpack-cxx-dev libsimdjson-dev libspdlog-dev libssl-dev libxxhash-dev libzstd-dev
  zlib1g-dev libavahi-core-dev libjwt-dev libncurses-dev libpq-dev python3
)
sanitizer_packages=(clang-19 libclang-rt-19-dev llvm-19 mold)
cluster_packages=(haproxy postgresql-15)
# For the tests of discovery, of the examples and of many servers.
# shellcheck disable=SC2034
test_packages=("${cluster_packages[@]}" iproute2 nftables python3-zeroconf tmux)

say() { printf '%s\n' "$*" >&2; }

# usage TEXT: explains a wrong call, and exits.
usage() {
  say "usage: $*"
  exit 2
}

is_debian_12() {
  grep -qsx 'ID=debian' /etc/os-release && grep -qsx 'VERSION_ID="12"' /etc/os-release
}

is_installed() {
  [[ $(dpkg-query --show --showformat='${db:Status-Status}\n' "$1" 2>/dev/null) == installed* ]]
}

# install_packages NAME...: installs those that are missing.
install_packages() {
  local package missing=() as_root=()
  for package in "$@"; do
    is_installed "$package" || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0

  if ! is_debian_12; then
    say "This is not Debian 12, so nothing is installed for you. Ferry needs your system's" \
      "equivalents of: ${missing[*]}"
    return 0
  fi
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      say "Packages are missing, and there is no sudo. As root, run:" \
        "apt-get update && apt-get install ${missing[*]}"
      exit 1
    fi
    as_root=(sudo)
  fi
  say "Installing${as_root[*]:+ with sudo}: ${missing[*]}"
  "${as_root[@]}" apt-get update -qq >&2 || say "Going on with the package lists as they are."
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --yes --no-install-recommends "${missing[@]}" >&2
}

# configure PRESET: installs what the build needs, runs CMake, and sets build_folder.
configure() {
  local preset=$1
  local options=(-S "$root" --preset "$preset" --log-level=WARNING)
  build_folder=$root/build
  install_packages "${build_packages[@]}"
  [[ $preset == release ]] || build_folder+=-$preset
  [[ $preset != ?san ]] || install_packages "${sanitizer_packages[@]}"

  # CMake refuses a folder that was set up for another generator, or has been moved since.
  local cache=$build_folder/CMakeCache.txt
  if ! grep -qsxF 'CMAKE_GENERATOR:INTERNAL=Ninja' "$cache" ||
    ! grep -qsxF "CMAKE_HOME_DIRECTORY:INTERNAL=$root" "$cache"; then
    options+=(--fresh)
  fi
  if [[ -n ${FERRY_WARNINGS_AS_ERRORS:-} ]]; then
    options+=("-DFERRY_WARNINGS_AS_ERRORS=$FERRY_WARNINGS_AS_ERRORS")
  fi
  cmake "${options[@]}" >/dev/null
}
