/* The files of the machine that runs the emulator, through Arm's semihosting calls. A failure ends the emulator. */
#ifndef SEMIHOSTING_H
#define SEMIHOSTING_H

#include <stdint.h>

enum { HOST_READ = 1, HOST_UPDATE = 3, HOST_WRITE = 5 }; /* fopen's rb, r+b and wb */

/* The name ":tt" is standard input or output. */
uint32_t host_open(const char *name, uint32_t length, uint32_t mode);
void host_seek(uint32_t file, uint32_t offset);
void host_read(uint32_t file, void *to, uint32_t count);
void host_write(uint32_t file, const void *from, uint32_t count);

#endif
