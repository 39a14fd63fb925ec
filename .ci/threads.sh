#!/bin/bash
# Separate Lua states on separate threads, under ThreadSanitizer.
. .ci/common.sh

# The sanitizer's fixed layout of memory does not fit the widest randomisation of addresses.
setarch -R make test BUILD=build/thread MPI=no AVX=no CFLAGS=-O1 SANITIZE=thread SPEC=spec/host/threads_test.c
