/* The vector table, and all that runs before main. */
#include "drivers.h"

extern uint32_t data_load[], data_start[], data_end[], bss_end[], stack_top[];
int main(void);
void reset(void);

/* A fault of the processor, a failed crystal or a stray interrupt. */
static void restart(void) {
    motors_stop();
    barrier();
    SCB_AIRCR = SCB_AIRCR_RESET;
    for (;;) {}
}

static void wake(void) {}

/* An empty entry gives a hard fault, and so do the other faults, which are disabled at reset. */
__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*reset)(void), (*nmi)(void), (*hard_fault)(void), (*unused[11])(void), (*systick)(void);
    void (*irq[IRQ_COUNT])(void);
} vectors = {
    .stack = stack_top,
    .reset = reset,
    .nmi = restart,
    .hard_fault = restart,
    .systick = wake,
    .irq = {[USART3_IRQ] = uart_interrupt, [TIM5_IRQ] = adc_timer_interrupt, [DMA2_STREAM0_IRQ] = adc_dma_interrupt},
};

void reset(void) {
    SCB_VTOR = (uintptr_t)&vectors;
    SCB_CPACR |= SCB_CPACR_FPU;
    __asm__ volatile("dsb\n\tisb" : : : "memory");
    volatile uint32_t *to = data_start;
    for (const uint32_t *from = data_load; to != data_end;) *to++ = *from++;
    while (to != bss_end) *to++ = 0;
    main();
    restart();
}
