/* What uart.c offers the rest of this board, beyond board.h. */
#ifndef UART_H
#define UART_H

#include <stdbool.h>
#include <stdint.h>

/* The bytes received since start-up. */
uint32_t uart_received(void);

/* Sleep until a byte is ready, or for 50 ms. Returns whether one is. */
bool uart_await(void);

#endif
