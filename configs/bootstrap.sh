#!/usr/bin/env bash
# Usage: configs/bootstrap.sh [run|test|lint|tools]
# Makes sure of the dependencies in configs/packages/, and configures the build folder. Each set
# includes those before it. docs/install.md describes the routes and the RANDDIAG_* settings.
set -euo pipefail
# shellcheck source=configs/build.sh
source "$(dirname "${BASH_SOURCE[0]}")/build.sh"

route=${RANDDIAG_SETUP:-auto}
[[ $route =~ ^(auto|found|apt|conda)$ ]] ||
  die 2 "RANDDIAG_SETUP must be auto, found, apt or conda, not '$route'"
wanted=${1:-run}
case $wanted in
  run) sets=(run) ;;
  test) sets=(run test) ;;
  lint) sets=(run test lint) ;;
  tools) sets=(run test lint tools) ;;
  *) die 2 "usage: configs/bootstrap.sh [run|test|lint|tools]" ;;
esac
cache=$build/CMakeCache.txt
log=$build/configure.log
prefix=$build/conda
as_root=()

# Usage: packages apt|conda SET...
packages() {
  local set apt conda package
  for set in "${@:2}"; do
    while read -r apt conda _; do
      if [[ $1 == apt ]]; then package=$apt; else package=$conda; fi
      if [[ -n $apt && $apt != \#* && $package != - ]]; then echo "$package"; fi
    done <"$root/configs/packages/$set.txt"
  done
}

# ---- Detection: a dependency is there if the project configures with it.

run_cmake() {
  local options=(-DCMAKE_TARGET_MESSAGES=OFF) extra
  if [[ $wanted != run ]]; then
    options+=(-DRANDDIAG_BUILD_TESTS=ON)
  elif [[ ! -f $cache ]]; then
    options+=(-DRANDDIAG_BUILD_TESTS=OFF)
  fi
  if [[ ! -f $cache && -z ${CMAKE_GENERATOR:-} ]] && command -v ninja >/dev/null; then
    options+=(-G Ninja)
  fi
  read -ra extra <<<"${RANDDIAG_CMAKE_OPTIONS:-}"
  cmake -S "$root" -B "$build" "${options[@]}" "${extra[@]}" >"$log" 2>&1
}

forget_configuration() { rm -rf "$cache" "$build/CMakeFiles"; }

# Keeps an earlier configuration, which may hold the user's choices, unless it is what fails.
configure() {
  if [[ ! -f $cache ]]; then
    run_cmake && return
    forget_configuration
    return 1
  fi
  cp "$cache" "$cache.old"
  run_cmake && return
  forget_configuration
  if run_cmake; then
    say "the earlier configuration no longer works, and was moved to $cache.old"
    return
  fi
  mv "$cache.old" "$cache"
  return 1
}

has_linters() {
  local tool
  for tool in git clang-format clang-tidy flake8 mypy shellcheck; do
    command -v "$tool" >/dev/null && continue
    echo "$tool: command not found" >"$log"
    return 1
  done
}

works() { configure && { [[ ${sets[*]} != *lint* ]] || has_linters; }; }

lacks_elpa() { grep -q '^RANDDIAG_WITH_ELPA:BOOL=ON' "$cache" && ! grep -q '^ELPA_FOUND:.*=1' "$cache"; }

why_no_elpa() { grep -om1 'ELPA .* is older than [0-9.]*' "$log" || echo "ELPA was not found"; }

# Debian's alternatives lead libblas.so to the slow reference BLAS until a better one is installed.
has_reference_blas() {
  local library
  library=$(sed -n 's/^BLAS_blas_LIBRARY:[A-Z]*=//p' "$cache")
  [[ -n $library && $(realpath -m "$library") == /usr/lib/*/blas/* ]]
}

# The build works, but on Debian's libraries, and without some that make it fast or test it fully.
debian_has_more() {
  grep -q '^MPIEXEC_EXECUTABLE:[A-Z]*=/usr/bin/' "$cache" &&
    grep -q '^RANDDIAG_OPEN_MPI:.*=1' "$cache" && command -v dpkg-query >/dev/null &&
    { lacks_elpa || has_reference_blas || [[ -n $(missing_debian_packages "${sets[@]:1}") ]]; }
}

# ---- apt

missing_debian_packages() {
  local package
  for package in $(packages apt "$@"); do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      echo "$package"
  done
}

can_use_apt() {
  command -v apt-get >/dev/null || return 1
  [[ $(id -u) == 0 ]] && return
  command -v sudo >/dev/null || return 1
  as_root=(sudo)
  sudo -n true 2>/dev/null && return
  # Only an administrator at a terminal is asked for a password.
  [[ -t 2 && " $(id -nG) " =~ \ (sudo|admin|wheel)\  ]] || return 1
  say "sudo is needed to install packages (RANDDIAG_SETUP=conda does without)"
  sudo -v
}

install_with_apt() {
  local missing
  mapfile -t missing < <(missing_debian_packages "${sets[@]}")
  ((${#missing[@]} > 0)) || return 0
  can_use_apt || return 1
  say "installing with apt: ${missing[*]}"
  local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -q -y
    -o DPkg::Lock::Timeout=300)
  # One broken third-party source fails the update, and need not fail the installation.
  "${apt[@]}" update || true
  "${apt[@]}" install --no-install-recommends --no-remove "${missing[@]}"
}

# ---- conda-forge

conda_client() {
  local client
  for client in micromamba mamba conda "${MAMBA_EXE:-}" "${CONDA_EXE:-}"; do
    type -P "$client" && return
  done
}

write_conda_environment() {
  # shellcheck disable=SC2016  # These are expanded when the file is sourced.
  {
    printf 'export CONDA_PREFIX=%q\n' "$prefix"
    echo 'export PATH="$CONDA_PREFIX/bin:$PATH" CMAKE_PREFIX_PATH="$CONDA_PREFIX"'
    echo 'export PKG_CONFIG_PATH="$CONDA_PREFIX/lib/pkgconfig:$CONDA_PREFIX/share/pkgconfig"'
    echo 'export CC="$CONDA_PREFIX/bin/gcc" CXX="$CONDA_PREFIX/bin/g++"'
    echo 'export FC="$CONDA_PREFIX/bin/gfortran" HDF5_ROOT="$CONDA_PREFIX"'
  } >"$build/environment.sh"
}

# Usage: fill_environment FOLDER SPEC...
fill_environment() {
  local folder=$1 client action=install
  shift
  if [[ -f $folder/requested.txt ]]; then
    printf '%s\n' "$@" | grep -qvxFf "$folder/requested.txt" || return 0
  fi
  client=$(conda_client) || return 1
  [[ $prefix != *[[:space:]]* || $folder != "$prefix" ]] ||
    die 2 "conda-forge's compilers cannot work in '$prefix'; set RANDDIAG_BUILD_DIR to a folder \
without spaces"
  if [[ ! -f $folder/requested.txt ]]; then
    action=create
    rm -rf "$folder" # What an interrupted installation left.
  fi
  say "installing from conda-forge into $folder"
  # Not -q, with which micromamba fails without a word.
  "$client" "$action" -y -p "$folder" --override-channels -c conda-forge "$@" || return
  printf '%s\n' "$@" >>"$folder/requested.txt"
}

install_with_conda() {
  local specs
  mapfile -t specs < <(packages conda "${sets[@]}")
  fill_environment "$prefix" "${specs[@]}" || return
  uses_conda || forget_configuration
  write_conda_environment
  # shellcheck source=/dev/null
  source "$build/environment.sh"
}

uses_conda() { [[ -s $build/environment.sh ]]; }

# A Python of the build's own minor version loads the extensions as they are.
install_tools() {
  local specs version
  if uses_conda; then
    rm -rf "$build/tools"
    ln -s conda "$build/tools"
    return
  fi
  [[ ! -L $build/tools ]] || rm "$build/tools"
  mapfile -t specs < <(packages conda tools)
  version=$(sed -n 's/^randdiag_python_version:[A-Z]*=//p' "$cache")
  fill_environment "$build/tools" "python=$version" "${specs[@]}" ||
    die 1 "could not install configs/packages/tools.txt, which needs micromamba, mamba or conda"
}

# ---- The routes

use_system() {
  if uses_conda; then forget_configuration; fi
  : >"$build/environment.sh"
}

take_first_route_that_works() {
  if uses_conda; then
    install_with_conda && works
    return
  fi
  use_system
  if works; then
    if debian_has_more && install_with_apt; then works; fi
    return
  fi
  { install_with_apt && works; } || { install_with_conda && works; }
}

explain_what_is_missing() {
  local lists
  if [[ -s $log ]]; then
    say "the project does not configure (all of it is in $log):"
    { sed -n '/^CMake Error/,$p' "$log" | grep . || cat "$log"; } | sed -n '1,12s/^/    /p'
  fi
  lists=$(if command -v dpkg-query >/dev/null; then missing_debian_packages "${sets[@]}"; else
    packages apt "${sets[@]}"
  fi)
  cat <<END
randdiag: dependencies are missing, and could not be installed. Do one of these, and try again:
  - load modules for a C++20 compiler, CMake, MPI, ScaLAPACK, ELPA, parallel HDF5 and the other
    libraries in configs/packages/${wanted}.txt;
  - put micromamba, mamba or conda on the PATH, which needs no root;
  - have an administrator run: apt-get install ${lists//$'\n'/ }
END
  exit 1
}

fingerprint() {
  {
    echo "$root" "$route" "${RANDDIAG_CMAKE_OPTIONS:-}"
    cat "$root"/configs/packages/*.txt "$root"/configs/cmake/*.cmake
    uses_conda || command -v cmake c++ mpirun || true
  } | cksum
}

is_ready() {
  [[ -f $cache && -f $build/environment.sh && -f $build/$wanted.ready ]] &&
    [[ $(<"$build/$wanted.ready") == "$(fingerprint)" ]]
}

set_up() {
  is_ready && return
  say "looking for the dependencies"
  rm -f "$build"/*.ready "$log"
  case $route in
    auto) take_first_route_that_works ;;
    found) use_system && works ;;
    apt) use_system && install_with_apt && works ;;
    conda) install_with_conda && works ;;
  esac || explain_what_is_missing
  if lacks_elpa; then say "$(why_no_elpa), so the slower ScaLAPACK solver will be used"; fi
  if [[ $wanted == tools ]]; then install_tools; fi
  local set
  for set in "${sets[@]}"; do fingerprint >"$build/$set.ready"; done
}

is_ready || exclusively set_up
