#!/usr/bin/env bash
# Usage: jobs/mpirun.sh RANKS PROGRAM [ARGUMENT...]
# Starts a program on this machine: quietly, as root too, and on more ranks than cores if asked.
set -euo pipefail

# Open MPI 5 has no -q. This drops its banners about an exit code, and the NUL that can follow
# them, and passes on all other messages.
drop_exit_banners() {
  trap '' INT TERM
  exec sed -u -E -e 's/^\x00+//' -e '/^-{70,}$/{:more' -e 'N;/\n-{70,}$/!b more' \
    -e '/processes exited with non-zero status|MPI_ABORT was invoked|calling\n"abort"/d}'
}

ranks=$1
shift
mpiexec=${RANDDIAG_MPIEXEC:-mpirun}
options=()
version=$("$mpiexec" --version 2>&1) || true
if [[ $version =~ (Open\ MPI|OpenRTE)\)?\ ([0-9]+) ]]; then
  if ((BASH_REMATCH[2] < 5)); then options=(-q); else exec 2> >(drop_exit_banners >&2); fi
  export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  # Unbound ranks can share out spare cores as threads, and respect a taskset around this script.
  options+=(--oversubscribe --bind-to none)
  # One machine needs no ssh and no network fabric; probing for them is slow.
  export OMPI_MCA_plm_rsh_agent=${OMPI_MCA_plm_rsh_agent:-false}
  export OMPI_MCA_pml=${OMPI_MCA_pml:-ob1}
  export OMPI_MCA_btl=${OMPI_MCA_btl:-^openib,ofi,uct,tcp}
  # Containers often forbid the cross-process copy, and Open MPI then complains on every message.
  export OMPI_MCA_btl_vader_single_copy_mechanism=${OMPI_MCA_btl_vader_single_copy_mechanism:-none}
  # After a nonzero exit, mpirun would wait for ranks that have already gone.
  export OMPI_MCA_odls_base_sigkill_timeout=${OMPI_MCA_odls_base_sigkill_timeout:-0}
  if ((ranks > $(env -u OMP_NUM_THREADS nproc))); then export OMPI_MCA_mpi_yield_when_idle=1; fi
fi
exec "$mpiexec" "${options[@]}" -n "$ranks" "$@"
