#!/bin/bash
# Every Lua and C sample of the README and the docs, and every case, on the installed package.
# A block fenced as `lua fragment` or `c fragment` is only compiled. The samples of a page share a
# folder, in which a Lua sample that starts with `-- name.lua` has that name.
. .ci/common.sh

source=$PWD prefix=$scratch/prefix
make -s install PREFIX="$prefix"
export PKG_CONFIG_PATH=$prefix/lib/pkgconfig LD_LIBRARY_PATH=$prefix/lib OMP_NUM_THREADS=1

# Prints a line for each sample that it writes: its kind, its file and its place.
extract() {
  awk -v page="$1" '
    /^ *```/ && kind { print kind, file, page ":" start; close(file); kind = ""; next }
    /^ *```(lua|c)( fragment)?$/ { sub(/^ *```/, ""); kind = $1 $2; file = NR "." $1; start = NR; next }
    kind && NR == start + 1 && /^-- [a-z_]+\.lua/ { file = $2; sub(/\.lua.*/, ".lua", file) }
    kind { print > file }
  ' "$source/$1"
}

on_both() {
  "$prefix/bin/cascata" --quiet "$1" && LUA_CPATH="$prefix/lib/lua/5.1/?.so" luajit "$1"
}

try_sample() {
  local flags
  read -ra flags <<<"-Wall -Wextra -Werror $(pkg-config --cflags --libs cascata-lua5.4 cascata_mpi)"
  case $1 in
  lua) on_both "$2" ;;
  luafragment) luac5.4 -p "$2" ;;
  c) gcc "$2" "${flags[@]}" -lm -o sample && ./sample ;;
  cfragment) gcc -fsyntax-only "$2" "${flags[@]}" ;;
  esac
}

passed=0 failed=0
# count NAME COMMAND...
count() {
  if "${@:2}" >"$scratch/log" 2>&1 </dev/null; then ((++passed)); else
    echo "FAILED: $1" && tail -n 20 "$scratch/log"
    ((++failed))
  fi
}

for page in $(git ls-files README.md 'docs/*.md'); do
  cd "$(mktemp -d -p "$scratch")"
  extract "$page" >samples
  while read -r kind file place; do count "$place" try_sample "$kind" "$file"; done <samples
done
for case in "$source"/cases/*.lua; do
  CASE=$case count "$case" on_both "$source/.ci/briefly.lua"
done
echo "$passed passed, $failed failed"
((failed == 0))
