#!/bin/bash
. .ci/common.sh

make lint
for header in core/include/*.h; do
  read -ra flags <<<"$(pkg-config --cflags mpi-c) -DOMPI_SKIP_MPICXX -Wall -Wextra -Wpedantic -Werror"
  gcc -std=c11 "${flags[@]}" -fsyntax-only "$header"
  g++ -std=c++11 "${flags[@]}" -fsyntax-only -x c++ "$header"
done
if groff -man -ww -z docs/cascata.1 2>&1 | grep .; then fail "the man page"; fi
