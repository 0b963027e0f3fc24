/* Just enough to run the example on QEMU's mps2 boards. Your own firmware has all of this already. */
#include <stdint.h>

#define CPACR (*(volatile uint32_t *)0xE000ED88u)
#define CPACR_FPU_FULL_ACCESS (0xFu << 20)
#ifndef UART
#define UART 0x40004000u
#endif
#define UART_DATA (*(volatile uint32_t *)UART)
#define UART_STATE (*(volatile uint32_t *)(UART + 4))
#define UART_CTRL (*(volatile uint32_t *)(UART + 8))
#define UART_BAUDDIV (*(volatile uint32_t *)(UART + 16))
#define UART_TX_FULL 1u
#define UART_TX_ENABLE 1u

extern uint32_t data_load[], data_start[], data_end[], bss_end[], stack_top[];
int main(void);
void board_put(char letter);
void reset(void);

void board_put(char letter) {
    while (UART_STATE & UART_TX_FULL) {}
    UART_DATA = (uint8_t)letter;
}

/* Semihosting's SYS_EXIT, with the reason ApplicationExit or RunTimeErrorUnknown. QEMU exits with 0 or 1. */
static void leave(int status) {
    register uint32_t operation __asm__("r0") = 0x18;
    register uint32_t reason __asm__("r1") = status ? 0x20023 : 0x20026;
    for (;;) __asm__ volatile("bkpt 0xAB" : : "r"(operation), "r"(reason) : "memory");
}

static void fault(void) {
    for (const char *text = "The processor faulted.\n"; *text; text++) board_put(*text);
    leave(1);
}

void reset(void) {
    /* The FPU is off at reset, and the library's first float instruction would fault. */
    CPACR |= CPACR_FPU_FULL_ACCESS;
    __asm__ volatile("dsb\n\tisb" : : : "memory");
    volatile uint32_t *to = data_start;
    for (const uint32_t *from = data_load; to != data_end;) *to++ = *from++;
    while (to != bss_end) *to++ = 0;
    UART_BAUDDIV = 25000000 / 115200;
    UART_CTRL = UART_TX_ENABLE;
    leave(main());
}

/* The other faults are disabled at reset, so they arrive as a hard fault. */
__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*reset)(void), (*nmi)(void), (*hard_fault)(void);
} vectors = {stack_top, reset, fault, fault};
