#!/usr/bin/env bash
# Usage: configs/packaging/man_page.sh PROGRAM OUTPUT
# Makes the man page from the program's own help, so that the two cannot differ.
set -euo pipefail
program=$1
# The program prints its help only as rank 0, and a build may run inside a job step.
unset OMPI_COMM_WORLD_RANK PMIX_RANK PMI_RANK SLURM_PROCID

verbatim() {
  echo .nf
  "$program" "$@" | sed -e 's/\\/\\e/g' -e 's/-/\\-/g' -e "s/'/\\\\(aq/g" -e 's/^/\\\&/'
  echo .fi
}

version=$("$program" --version | sed -n 1p)
commands=$("$program" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z-]\+\) .*/\1/p')
{
  echo ".TH RANDDIAG 1 \"\" \"$version\""
  printf '%s\n' '.SH NAME' 'randdiag \- diagonalize large dense normal matrices' '.SH DESCRIPTION'
  verbatim --help
  for command in $commands; do
    echo ".SH ${command^^}"
    verbatim "$command" --help
  done
  cat <<'END'
.SH FILES
Under the prefix of the installation, such as /usr:
.TP
.I share/doc/randdiag
The manual, and examples of the library.
.TP
.I share/randdiag
Launch scripts, job templates, configs and drives.
.SH SEE ALSO
.BR mpirun (1),
.B randdiag\-plot \-\-help
END
} >"$2"
