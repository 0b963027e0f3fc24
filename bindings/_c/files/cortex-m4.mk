# For a Cortex-M4 with its FPU. On Debian: apt install gcc-arm-none-eabi qemu-system-arm
CC = arm-none-eabi-gcc
PROGRAM = example.elf
TARGET_FLAGS = -mcpu=cortex-m4 -mthumb -mfpu=fpv4-sp-d16 -mfloat-abi=hard -ffreestanding -nostdlib -T mps2-an386.ld
SOURCES = example.c model.c startup.c
LDLIBS = -lgcc
RUN = qemu-system-arm -machine mps2-an386 -display none -monitor none -serial stdio -semihosting -kernel
