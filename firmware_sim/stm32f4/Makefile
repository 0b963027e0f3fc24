# myoloop's reference firmware for an STM32F407. On Debian: apt install make gcc-arm-none-eabi stlink-tools
#
# make         builds firmware.elf and firmware.bin
# make flash   also writes it through an ST-LINK. The key, the models and the log stay.
TOOLS = arm-none-eabi-
CFLAGS = -mcpu=cortex-m4 -mthumb -mfpu=fpv4-sp-d16 -mfloat-abi=hard -ffreestanding -std=c11 -O2 -g -Wall -Wextra -Werror
LDFLAGS = -nostdlib -T stm32f407.ld -Wl,--gc-sections -Wl,--print-memory-usage

.DELETE_ON_ERROR:
.PHONY: flash clean

firmware.bin: firmware.elf
	$(TOOLS)objcopy -O binary $< $@

# main.c takes DEVICE_BYTES from chip.h.
firmware.elf: $(wildcard *.c *.h) libmyoloop.a stm32f407.ld Makefile
	$(TOOLS)gcc $(CFLAGS) -include config.h -include chip.h $(wildcard *.c) libmyoloop.a $(LDFLAGS) -lgcc -o $@

flash: firmware.bin
	st-flash --reset write $< 0x08000000

clean:
	rm -f firmware.elf firmware.bin
