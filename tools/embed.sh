#!/bin/sh
# Prints the C source that holds the named Lua files; see lua/binding/embedded.h.
# lua/cascata/a/b.lua is the module cascata.a.b, and lua/launcher/c.lua is cascata.launcher.c.
set -eu

describe() {
  path=$(echo "${1#lua/}" | sed 's|^launcher/|cascata/&|')
  module=$(echo "${path%.lua}" | sed 's|/init$||; s|/|.|g')
  symbol=$(echo "$module" | tr . _)
}

echo '#include "embedded.h"'
for file in "$@"; do
  describe "$file"
  echo "static const unsigned char ${symbol}[] = {"
  od -An -v -tu1 "$file" | sed 's/  *\([0-9][0-9]*\)/\1,/g'
  echo "0};"
  echo "CAS_API int luaopen_$symbol(lua_State *L) { return cas_lua_run_embedded(L, \"$module\"); }"
done
echo 'const cas_lua_embedded cas_lua_modules[] = {'
for file in "$@"; do
  describe "$file"
  echo "{\"$module\", \"=$module\", (const char *)$symbol, luaopen_$symbol},"
done
echo '{0}};'
