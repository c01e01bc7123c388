#!/usr/bin/env bash
# Usage: tests/install/deliveries.sh [deb] [git] [pip]
# Builds the last commit from a clone of its git URL, deletes the clone, and then runs the main job
# from each delivery. It takes minutes, so CI leaves it out. `deb` installs the package on this
# machine and removes it again, which needs root. SITES sets the size of the job (default 11).
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd -P)
(($# > 0)) || set -- deb git pip
wanted=" $* "
sites=${SITES:-11}
python=${PYTHON:-/usr/bin/python3}
scratch=$(mktemp -d)
installed_deb=false
trap 'if $installed_deb; then dpkg --purge randdiag; fi; rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH

# Usage: check_python PYTHON MATRIX
check_python() {
  "$1" -B - "$2" <<'END'
import sys
import numpy as np
import randdiag
a = np.load(sys.argv[1])
w, v = randdiag.eig(a)
error = np.linalg.norm(v * w @ v.conj().T - a) / np.linalg.norm(a)
print(randdiag.__file__, "gives a relative error of", error)
assert error < 1e-12
END
}

# Usage: check_prefix PREFIX NAME
check_prefix() {
  local model=(--model floquet --sites "$sites") launch=$1/share/randdiag/jobs
  "$launch/local.sh" solve "${model[@]}" --output "$2.h5"
  "$1/bin/randdiag" verify "${model[@]}" "$2.h5"
  "$1/bin/randdiag" generate "${model[@]}" --output "$2.npy"
  check_python "$python" "$2.npy"
  cmake -S "$1/share/doc/randdiag/examples" -B "$2-examples" -DCMAKE_PREFIX_PATH="$1"
  cmake --build "$2-examples"
  for language in cpp c fortran; do "$launch/mpirun.sh" 4 "$2-examples/shift_$language"; done
  "$launch/mpirun.sh" 4 "$python" -B "$1/share/doc/randdiag/examples/shift.py"
  echo "PASSED: $2"
}

if [[ $wanted =~ \ (deb|git)\  ]]; then
  git clone -q "file://$root" clone
  cmake -S clone -B clone/build -DRANDDIAG_BUILD_TESTS=OFF -DPython_EXECUTABLE="$python"
  cmake --build clone/build --parallel "$(nproc)"
  cmake --install clone/build --prefix "$scratch/prefix" >/dev/null
  if [[ $wanted == *" deb "* ]]; then cpack --config clone/build/CPackConfig.cmake -B packages; fi
  rm -rf clone
fi

if [[ $wanted == *" git "* ]]; then
  PYTHONPATH=$(echo "$scratch"/prefix/lib/python*/*-packages) check_prefix "$scratch/prefix" git
fi

if [[ $wanted == *" deb "* ]]; then
  if dpkg-query --status randdiag &>/dev/null; then
    echo "randdiag is installed on this machine already; remove it, or leave out 'deb'" >&2
    exit 2
  fi
  dpkg-deb --field packages/*.deb Depends
  installed_deb=true
  apt-get install -y -q -o DPkg::Lock::Timeout=300 --no-install-recommends ./packages/*.deb
  check_prefix /usr deb
  dpkg --purge randdiag
  installed_deb=false
fi

if [[ $wanted == *" pip "* ]]; then
  "$python" -m venv --system-site-packages --without-pip environment
  environment/bin/python -m pip install --no-build-isolation --no-index "git+file://$root"
  "$python" -B -c "
import numpy, scipy.stats
numpy.save('pip.npy', scipy.stats.unitary_group.rvs(2**$sites))"
  check_python environment/bin/python pip.npy
  "$root/jobs/mpirun.sh" 4 environment/bin/python -B "$root/docs/examples/shift.py"
  environment/bin/randdiag-plot --help >/dev/null
  for example in "$root"/docs/gallery/*.py; do
    if [[ $example == *qiskit* ]] && ! environment/bin/python -c "import qiskit" 2>/dev/null; then continue; fi
    MPLBACKEND=agg environment/bin/python -B "$example"
  done
  echo "PASSED: pip"
fi
