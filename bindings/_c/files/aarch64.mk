# For 64-bit Arm Linux. To build and run it on another processor, on Debian:
# apt install gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
ifneq ($(shell uname -m),aarch64)
CC = aarch64-linux-gnu-gcc
TARGET_FLAGS = -static
RUN = qemu-aarch64
endif
PROGRAM = example
SOURCES = example.c model.c
