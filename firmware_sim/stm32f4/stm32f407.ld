/* Code has sectors 0 to 6. flash.c keeps the models and the log in the rest. */
MEMORY {
    FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 384K
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 128K
}

ENTRY(reset)

SECTIONS {
    .text : { KEEP(*(.vectors)) *(.text .text.*) *(.rodata .rodata.*) } > FLASH
    .ARM.exidx : { *(.ARM.exidx .ARM.exidx.*) } > FLASH
    /* The stack comes first, so that an overflow faults and overwrites nothing. */
    .stack (NOLOAD) : { . += 3K; stack_top = .; } > RAM AT > RAM
    .data : ALIGN(4) { data_start = .; *(.data .data.*) . = ALIGN(4); data_end = .; } > RAM AT > FLASH
    .bss (NOLOAD) : { *(.bss .bss.* COMMON) . = ALIGN(4); bss_end = .; } > RAM AT > RAM
    data_load = LOADADDR(.data);
}
