/* Sampling. TIM5's interrupt starts a scan of the inputs, DMA collects it, and the DMA's interrupt queues the row.
 *
 * Code runs from flash, so no interrupt runs while that is written. Programming a word delays a scan by 0.1 ms at most,
 * and an erase skips all the scans that were due in it. DMA keeps either from overrunning the ADC.
 */
#include "drivers.h"

enum { QUEUE_ROWS = RATE_HZ <= 1000 ? 64 : 256 }; /* At least 64 ms, and a power of two. */

static const uint8_t inputs[] = {EMG_INPUTS, BATTERY_INPUT};
_Static_assert(COUNT(inputs) == CHANNELS + 1 && COUNT(inputs) <= 16, "list an input for each channel, 15 at most");
_Static_assert(RATE_HZ >= 1 && RATE_HZ <= 4000, "a scan must end before the next");

static volatile uint32_t scan[COUNT(inputs)];
static volatile bool scanning;
static int16_t queue[QUEUE_ROWS][CHANNELS];
static volatile uint32_t queued, released; /* Rows since the start. */
static uint32_t lent;
static volatile uint32_t battery_x64; /* A running average over about 64 scans, times 64. */

static void make_analog(uint32_t input) {
    if (input < 8) pin_configure(GPIOA, input, GPIO_ANALOG, GPIO_NO_PULL);
    else if (input < 10) pin_configure(GPIOB, input - 8, GPIO_ANALOG, GPIO_NO_PULL);
    else pin_configure(GPIOC, input - 10, GPIO_ANALOG, GPIO_NO_PULL);
}

void adc_start(void) {
    ADC_CCR = ADC_CCR_ADCPRE_DIV4; /* 21 MHz, so an input takes 7.4 us. */
    ADC1_SMPR1 = ADC_SMPR1_ALL_144_CYCLES;
    ADC1_SMPR2 = ADC_SMPR2_ALL_144_CYCLES;
    for (uint32_t rank = 0; rank < COUNT(inputs); rank++) {
        make_analog(inputs[rank]);
        ADC1_SQR(rank) |= (uint32_t)inputs[rank] << rank % 6 * 5;
    }
    ADC1_SQR1 |= ADC_SQR1_LENGTH(COUNT(inputs));
    ADC1_CR1 = ADC_CR1_SCAN;
    ADC1_CR2 = ADC_CR2_ADON | ADC_CR2_DMA | ADC_CR2_DDS; /* It settles in the period before the first scan. */
    DMA2_S0PAR = ADC1_DR_ADDRESS;
    DMA2_S0M0AR = (uintptr_t)scan;

    timer_start(TIM5, 1, (APB1_TIMER_HZ + RATE_HZ / 2) / RATE_HZ - 1);
    TIM_SR(TIM5) = 0;
    TIM_DIER(TIM5) = TIM_DIER_UIE;
    enable_interrupt(DMA2_STREAM0_IRQ);
    enable_interrupt(TIM5_IRQ);
}

void adc_timer_interrupt(void) {
    TIM_SR(TIM5) = 0;
    (void)TIM_SR(TIM5); /* A flag that is still set on return would bring the interrupt back. */
    if (scanning) return;
    scanning = true;
    DMA2_S0NDTR = COUNT(inputs);
    DMA2_S0CR = DMA_SCR_WORDS | DMA_SCR_MINC | DMA_SCR_TCIE | DMA_SCR_EN;
    ADC1_CR2 |= ADC_CR2_SWSTART;
}

void adc_dma_interrupt(void) {
    DMA2_LIFCR = DMA_LIFCR_STREAM0;
    barrier();
    uint32_t battery = scan[CHANNELS];
    battery_x64 = queued ? battery_x64 - battery_x64 / 64 + battery : 64 * battery;
    if (queued - released < QUEUE_ROWS) { /* Else the row is lost. If that goes on, the device reports a wrong rate. */
        for (uint32_t i = 0; i < CHANNELS; i++) queue[queued % QUEUE_ROWS][i] = (int16_t)scan[i] - ADC_ZERO;
        queued++;
    }
    scanning = false;
}

uint32_t board_samples_int16(const int16_t **samples) {
    released += lent;
    uint32_t first = released % QUEUE_ROWS, waiting = queued - released;
    barrier();
    *samples = queue[first];
    return lent = waiting < QUEUE_ROWS - first ? waiting : QUEUE_ROWS - first;
}

bool adc_has_samples(void) { return queued - released != lent; }

uint32_t adc_battery_mv(void) { return battery_x64 / 64 * SUPPLY_MV * BATTERY_DIVIDER / 4095; }
