/* POSIX calls that WASI does not declare; web.mk puts this before every file. Only the storing of
 * keys uses them, which the page never does, so the linker does not look for them. */
#ifndef SPIRALE_WEB_SYSTEM_H
#define SPIRALE_WEB_SYSTEM_H

int chmod(const char *path, unsigned mode);
int fchmod(int fd, unsigned mode);

#endif
