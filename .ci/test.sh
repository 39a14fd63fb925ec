#!/bin/bash
# What the README asks of a new user, and our files as VTK itself reads them.
. .ci/common.sh

[[ -e build/lua5.4/cascata/mpi.so ]] || fail "MPI was not built, so its specs would be skipped"
make run
make test
make "$VENVS/paraview/ready"
"$VENVS/paraview/bin/python" tools/paraview/read_back.py build/cascata
