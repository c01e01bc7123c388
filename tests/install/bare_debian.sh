#!/usr/bin/env bash
# Usage: tests/install/bare_debian.sh FOLDER [COMMAND]
# Runs the README's two commands, or a shell COMMAND, in a clone of this checkout inside a minimal
# Debian root. The root is made in FOLDER if that is new. Needs root and debootstrap; not in CI.
set -euo pipefail
checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
folder=$(realpath -m "${1:?name a folder for the Debian root}")
command=${2:-jobs/local.sh solve --model floquet --sites 11 && tests/run.sh}

if [[ ! -e $folder ]]; then
  debootstrap --variant=minbase bookworm "$folder"
  cp /etc/hosts "$folder/etc/hosts"
  # This host's way to the mirror, such as a proxy.
  apt-config dump | sed -En '/^Acquire::(https?::|Check-)/p' >"$folder/etc/apt/apt.conf.d/99host"
  git clone --quiet "$checkout" "$folder/randdiag"
fi
git -C "$folder/randdiag" pull --quiet --ff-only

# The mounts end with their namespace.
# shellcheck disable=SC2016  # The inner shell expands these.
exec unshare --mount bash -c '
  for name in proc sys dev; do mount --rbind "/$name" "$1/$name" || exit; done
  exec chroot "$1" env -C /randdiag PATH=/usr/sbin:/usr/bin HOME=/root bash -c "$2"' \
  bash "$folder" "$command"
