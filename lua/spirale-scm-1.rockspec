-- For `luarocks make` in a checkout, from its top folder or from this one.
rockspec_format = "3.0"
package = "spirale"
version = "scm-1"
source = { url = "file://." }
description = {
  summary = "Encrypt text in place with Philippe Allard's pencil-and-paper cipher Spirale",
  license = "MIT",
}
dependencies = { "lua >= 5.1, < 5.6" }

-- The Makefile knows the core and its libraries. -W rebuilds the module, which the last run may
-- have made for another Lua.
local make = "{ test -d core || cd ..; } && make LUA=rock LUA_CFLAGS='-I\"$(LUA_INCDIR)\"' "
build = {
  type = "command",
  build_command = make .. "-W lua/module.c module",
  install_command = make .. "DESTDIR= LUA_FOLDER='$(LIBDIR)' install-module",
  copy_directories = {},
}
