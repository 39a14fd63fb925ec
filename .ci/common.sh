# shellcheck shell=bash
# What the stages share. Each runs from the repository's root, and stops at its first failure.
set -euo pipefail
VENVS=${VENVS:-build/venv}
export VENVS CC=gcc WARNINGS="-Wall -Wextra -Werror" OMP_WAIT_POLICY=passive
# shellcheck source=tools/mpi.sh
. tools/mpi.sh

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

fail() {
  echo "FAILED: $*"
  exit 1
}

# A small flow whose error is known: the paper's Poiseuille channel at N = 15 misses by 5.280e-3.
check_answer() {
  "$@" >"$scratch/answer" || fail "$* ended with status $?"
  grep -q '^error 5.28e-03' "$scratch/answer" || fail "$* printed: $(cat "$scratch/answer")"
  echo "ok: $*"
}
