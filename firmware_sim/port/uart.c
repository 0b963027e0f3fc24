/* The link on an mps2-an386: UART 0, a CMSDK APB UART, which startup.c has set to 115,200 baud. */
#include "uart.h"

#include "board.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define UART_DATA REGISTER(0x40004000u)
#define UART_STATE REGISTER(0x40004004u)
#define UART_CTRL REGISTER(0x40004008u)
#define UART_INTCLEAR REGISTER(0x4000400Cu)
#define SYST_CSR REGISTER(0xE000E010u)
#define SYST_RVR REGISTER(0xE000E014u)
#define SYST_CVR REGISTER(0xE000E018u)
#define NVIC_ISER0 REGISTER(0xE000E100u)
#define NVIC_ICPR0 REGISTER(0xE000E280u)
#define ICSR REGISTER(0xE000ED04u)

enum {
    STATE_TX_FULL = 1,
    STATE_RX_FULL = 2,
    CTRL_RX_ENABLE = 2,
    CTRL_RX_INTERRUPT = 8,
    INTCLEAR_RX = 2,
    IRQ_UART0_RX = 1 << 0,
    SYST_RUN_AND_INTERRUPT = 7,
    ICSR_PENDSTCLR = 1 << 25,
    ICSR_PENDSTSET = 1 << 26,
    CYCLES_PER_MS = 25000
};

static uint32_t received;

void board_link_start(void) {
    /* Masked, an interrupt still ends a WFI, and needs no handler. */
    __asm__ volatile("cpsid i" : : : "memory");
    NVIC_ISER0 = IRQ_UART0_RX;
    UART_CTRL |= CTRL_RX_ENABLE | CTRL_RX_INTERRUPT;
    (void)UART_DATA; /* QEMU offers the first byte only after a read. */
}

bool board_link_get(uint8_t *byte) {
    if (!(UART_STATE & STATE_RX_FULL)) return false;
    *byte = (uint8_t)UART_DATA;
    received++;
    return true;
}

bool board_link_has_room(void) { return !(UART_STATE & STATE_TX_FULL); }

void board_link_put(uint8_t byte) { UART_DATA = byte; }

uint32_t uart_received(void) { return received; }

bool uart_await(void) {
    SYST_RVR = 50 * CYCLES_PER_MS - 1;
    SYST_CVR = 0;
    SYST_CSR = SYST_RUN_AND_INTERRUPT;
    UART_INTCLEAR = INTCLEAR_RX;
    NVIC_ICPR0 = IRQ_UART0_RX;
    while (!(UART_STATE & STATE_RX_FULL) && !(ICSR & ICSR_PENDSTSET)) __asm__ volatile("wfi" : : : "memory");
    SYST_CSR = 0;
    ICSR = ICSR_PENDSTCLR;
    return UART_STATE & STATE_RX_FULL;
}
