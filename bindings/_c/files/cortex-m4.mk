# For a Cortex-M4, M7 or M33 with its FPU. On Debian: apt install gcc-arm-none-eabi qemu-system-arm
# For another than the first: make run CPU=cortex-m33 FLOAT_ABI=softfp
CPU = cortex-m4
FLOAT_ABI = hard

BOARD_cortex-m4 = mps2-an386
BOARD_cortex-m7 = mps2-an500
BOARD_cortex-m33 = mps2-an505
FLAGS_cortex-m4 = -mfpu=fpv4-sp-d16
FLAGS_cortex-m7 = -mfpu=fpv5-sp-d16
FLAGS_cortex-m33 = -mfpu=fpv5-sp-d16 -DUART=0x50200000u -Wl,--defsym=flash_start=0x10000000,--defsym=ram_start=0x38000000
$(if $(BOARD_$(CPU)),,$(error CPU must be cortex-m4, cortex-m7 or cortex-m33))

CC = arm-none-eabi-gcc
PROGRAM = example.elf
TARGET_FLAGS = -mcpu=$(CPU) -mthumb $(FLAGS_$(CPU)) -mfloat-abi=$(FLOAT_ABI) -ffreestanding -nostdlib -T mps2-an386.ld
SOURCES = example.c model.c startup.c
LDLIBS = -lgcc
RUN = qemu-system-arm -machine $(BOARD_$(CPU)) -display none -monitor none -serial stdio -semihosting -kernel
