/* POSIX calls that WASI does not declare; web.mk puts this before every file. Only the storing of
 * keys uses them, which the page never does. system.c has those that the linker looks for. */
#ifndef SPIRALE_WEB_SYSTEM_H
#define SPIRALE_WEB_SYSTEM_H

int chmod(const char *path, unsigned mode);
int fchmod(int fd, unsigned mode);

#endif
