/* The link, on USART3. Bytes that come during an erase are lost, and the host sends their frame again. */
#include "drivers.h"

static volatile uint8_t queue[2048];
static volatile uint32_t queued, taken; /* Bytes since the start. */

void board_link_start(void) {
    USART3_BRR = (APB1_HZ + BAUD / 2) / BAUD;
    USART3_CR1 = USART_CR1_UE | USART_CR1_TE | USART_CR1_RE | USART_CR1_RXNEIE;
    pin_connect(GPIOD, 8, AF_USART3, GPIO_PULL_UP);
    pin_connect(GPIOD, 9, AF_USART3, GPIO_PULL_UP);
    enable_interrupt(USART3_IRQ);
}

/* Reading the status and then the data also clears an overrun, which would otherwise interrupt for ever. */
void uart_interrupt(void) {
    if (!(USART3_SR & (USART_SR_RXNE | USART_SR_ORE))) return;
    uint8_t byte = (uint8_t)USART3_DR;
    if (queued - taken == sizeof queue) return;
    queue[queued % sizeof queue] = byte;
    queued++;
}

bool uart_has_bytes(void) { return queued != taken; }

bool board_link_get(uint8_t *byte) {
    if (!uart_has_bytes()) return false;
    *byte = queue[taken % sizeof queue];
    taken++;
    return true;
}

bool board_link_has_room(void) { return USART3_SR & USART_SR_TXE; }

void board_link_put(uint8_t byte) { USART3_DR = byte; }
