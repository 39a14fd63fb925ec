#!/bin/bash
# The specs under AddressSanitizer and UndefinedBehaviorSanitizer.
. .ci/common.sh

make test BUILD=build/address MPI=no CFLAGS="-O1 -g1" SANITIZE=address,undefined
