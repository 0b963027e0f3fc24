/* What the drivers offer each other. board.h has what they offer main.c. */
#ifndef DRIVERS_H
#define DRIVERS_H

#include "board.h"
#include "chip.h"
#include "config.h"
#include "registers.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

#define CPU_HZ 168000000u /* also TIM1's */
#define APB1_HZ 42000000u
#define APB1_TIMER_HZ 84000000u

/* Finish every access to memory before the next. The compiler moves none across it either. */
static inline void barrier(void) { __asm__ volatile("dsb" : : : "memory"); }

static inline void enable_interrupt(uint32_t irq) { NVIC_ISER(irq) = BIT(irq % 32); }

/* system.c */
void clocks_start(void);
void timer_start(uint32_t timer, uint32_t divider, uint32_t last_count);
void pin_configure(uint32_t port, uint32_t pin, uint32_t mode, uint32_t pull);
void pin_connect(uint32_t port, uint32_t pin, uint32_t function, uint32_t pull);
void watchdog_start(void);
void watchdog_allow_stall(void);
uint32_t take_reset_cause(void);
void random_bytes(uint8_t *bytes, uint32_t count);

/* adc.c */
void adc_start(void);
bool adc_has_samples(void);
uint32_t adc_battery_mv(void);
void adc_timer_interrupt(void);
void adc_dma_interrupt(void);

/* uart.c */
bool uart_has_bytes(void);
void uart_interrupt(void);

/* motors.c */
void motors_start(void);
void motors_stop(void);

#endif
