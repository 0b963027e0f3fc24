#include "semihosting.h"

enum { SYS_OPEN = 0x01, SYS_WRITE = 0x05, SYS_READ = 0x06, SYS_SEEK = 0x0A, SYS_EXIT = 0x18, RUN_TIME_ERROR = 0x20023 };

static uint32_t trap(uint32_t operation, uintptr_t argument) {
    register uint32_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

static uint32_t call(uint32_t operation, uintptr_t first, uintptr_t second, uintptr_t third) {
    uintptr_t arguments[] = {first, second, third};
    uint32_t result = trap(operation, (uintptr_t)arguments);
    if (result == UINT32_MAX) trap(SYS_EXIT, RUN_TIME_ERROR);
    return result;
}

/* These calls return how much is left. No progress means that the other end has gone. */
static void transfer(uint32_t operation, uint32_t file, uintptr_t start, uint32_t count) {
    for (uintptr_t end = start + count; count;) {
        uint32_t left = call(operation, file, end - count, count);
        if (left >= count) trap(SYS_EXIT, RUN_TIME_ERROR);
        count = left;
    }
}

uint32_t host_open(const char *name, uint32_t length, uint32_t mode) {
    return call(SYS_OPEN, (uintptr_t)name, mode, length);
}

void host_seek(uint32_t file, uint32_t offset) { call(SYS_SEEK, file, offset, 0); }

void host_read(uint32_t file, void *to, uint32_t count) { transfer(SYS_READ, file, (uintptr_t)to, count); }

void host_write(uint32_t file, const void *from, uint32_t count) { transfer(SYS_WRITE, file, (uintptr_t)from, count); }
