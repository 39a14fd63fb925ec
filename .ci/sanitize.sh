#!/bin/bash
# The specs under AddressSanitizer and UndefinedBehaviorSanitizer.
. .ci/common.sh

make test BUILD=build/address MPI=no SANITIZE=address,undefined
