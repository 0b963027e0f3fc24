/* Clocks, time, pins, the watchdog, the cause of a reset and random numbers. */
#include "drivers.h"

_Static_assert(CRYSTAL_MHZ % 2 == 0 && CRYSTAL_MHZ >= 4 && CRYSTAL_MHZ <= 26, "the PLL needs 2 MHz from the crystal");
_Static_assert(SUPPLY_MV >= 2700, "these wait states, and writing flash by the word, need 2.7 V");

enum { WAIT_STATES = 5 };

/* The watchdog counts its own oscillator over 32, and that runs at anything from 17 to 47 kHz. */
enum { PASS_COUNTS = 375 /* 0.26 to 0.71 s */, STALL_COUNTS = 4095 /* 2.8 to 7.7 s */ };
_Static_assert(STALL_COUNTS * 32 / 47 > ERASE_MS, "the watchdog must outlast an erase");
static uint32_t watchdog_counts;

void clocks_start(void) {
    RCC_CR |= RCC_CR_HSEON;
    while (!(RCC_CR & RCC_CR_HSERDY)) {}
    /* 2 MHz times 168 gives 168 MHz over 2 for the processor, and 48 MHz over 7 for the random number generator. */
    RCC_PLLCFGR = (RCC_PLLCFGR & RCC_PLLCFGR_RESERVED) | RCC_PLLCFGR_FROM_HSE(CRYSTAL_MHZ / 2u, 168u, 2u, 7u);
    RCC_CR |= RCC_CR_PLLON | RCC_CR_CSSON;
    while (!(RCC_CR & RCC_CR_PLLRDY)) {}
    FLASH_ACR = WAIT_STATES | FLASH_ACR_ICEN | FLASH_ACR_DCEN; /* Prefetch stays off, since revision A lacks it. */
    while ((FLASH_ACR & FLASH_ACR_LATENCY) != WAIT_STATES) {}
    RCC_CFGR = RCC_CFGR_PPRE1_DIV4 | RCC_CFGR_PPRE2_DIV2;
    RCC_CFGR |= RCC_CFGR_SW_PLL;
    while ((RCC_CFGR & RCC_CFGR_SWS) != RCC_CFGR_SWS_PLL) {}

    RCC_AHB1ENR |= RCC_AHB1ENR_GPIOA_TO_E | RCC_AHB1ENR_DMA2;
    RCC_AHB2ENR |= RCC_AHB2ENR_RNG;
    RCC_APB1ENR |= RCC_APB1ENR_TIM2 | RCC_APB1ENR_TIM4 | RCC_APB1ENR_TIM5 | RCC_APB1ENR_USART3;
    RCC_APB2ENR |= RCC_APB2ENR_TIM1 | RCC_APB2ENR_ADC1;
    (void)RCC_APB2ENR; /* A peripheral misses what is written in the first cycles of its clock. */
    barrier();
    timer_start(TIM2, APB1_TIMER_HZ / 1000000, UINT32_MAX);

    /* SysTick wakes the loop every 20 ms, so that it stops the motors if sampling dies. */
    SYST_RVR = CPU_HZ / 50 - 1;
    SYST_CVR = 0;
    SYST_CSR = SYST_CSR_INTERRUPT_ON_CPU_CLOCK;
}

void timer_start(uint32_t timer, uint32_t divider, uint32_t last_count) {
    TIM_PSC(timer) = divider - 1;
    TIM_ARR(timer) = last_count;
    TIM_EGR(timer) = TIM_EGR_UG; /* The divider takes effect only at an update. */
    TIM_CR1(timer) = TIM_CR1_CEN;
}

/* TIM2 counts microseconds. A count of interrupts would lose the time of each erase, when none can run. */
uint32_t board_now_ms(void) {
    static uint32_t now_ms, counted_us;
    uint32_t elapsed_ms = (TIM_CNT(TIM2) - counted_us) / 1000;
    counted_us += 1000 * elapsed_ms;
    return now_ms += elapsed_ms;
}

static void set_field(volatile uint32_t *word, uint32_t index, uint32_t width, uint32_t value) {
    *word = (*word & ~((BIT(width) - 1) << index * width)) | value << index * width;
}

void pin_configure(uint32_t port, uint32_t pin, uint32_t mode, uint32_t pull) {
    set_field(&GPIO_PUPDR(port), pin, 2, pull);
    set_field(&GPIO_MODER(port), pin, 2, mode);
}

void pin_connect(uint32_t port, uint32_t pin, uint32_t function, uint32_t pull) {
    set_field(&GPIO_AFR(port, pin), pin % 8, 4, function);
    pin_configure(port, pin, GPIO_ALTERNATE, pull);
}

static void watchdog_set(uint32_t counts) {
    IWDG_KR = IWDG_KR_RELOAD;
    IWDG_KR = IWDG_KR_UNLOCK;
    IWDG_RLR = counts;
    while (IWDG_SR) {}
    IWDG_KR = IWDG_KR_RELOAD;
    watchdog_counts = counts;
}

/* The watchdog is short, so that a hang does not leave the motors running for seconds. */
void board_feed_watchdog(void) {
    if (watchdog_counts != PASS_COUNTS) watchdog_set(PASS_COUNTS);
    IWDG_KR = IWDG_KR_RELOAD;
}

/* It is long until it is next fed. This is for a boot or an erase, when the motors are stopped. */
void watchdog_allow_stall(void) { watchdog_set(STALL_COUNTS); }

void watchdog_start(void) {
    IWDG_KR = IWDG_KR_START;
    IWDG_KR = IWDG_KR_UNLOCK;
    IWDG_PR = IWDG_PR_DIV32;
    while (IWDG_SR) {}
    watchdog_allow_stall();
}

/* Every reset also sets the pin's flag, and switching on also sets the brown-out's. */
uint32_t take_reset_cause(void) {
    uint32_t flags = RCC_CSR;
    RCC_CSR = flags | RCC_CSR_RMVF;
    if (flags & RCC_CSR_PORRSTF) return MYOLOOP_RESET_POWER_ON;
    if (flags & RCC_CSR_BORRSTF) return MYOLOOP_RESET_BROWN_OUT;
    if (flags & RCC_CSR_IWDGRSTF) return MYOLOOP_RESET_WATCHDOG;
    if (flags & RCC_CSR_SFTRSTF) return MYOLOOP_RESET_SOFTWARE;
    return flags & RCC_CSR_PINRSTF ? MYOLOOP_RESET_PIN : MYOLOOP_RESET_UNKNOWN;
}

static uint32_t random_word(void) {
    for (;;) {
        uint32_t status = RNG_SR;
        if (status & (RNG_SR_SEIS | RNG_SR_CEIS)) {
            RNG_SR = 0;
            RNG_CR = 0;
            RNG_CR = RNG_CR_RNGEN;
        } else if (status & RNG_SR_DRDY) {
            return RNG_DR;
        }
    }
}

/* As the manual asks, the first word is not used, nor one that repeats. Keys come from these bytes, so a generator that
 * has failed keeps the device from booting. */
void random_bytes(uint8_t *bytes, uint32_t count) {
    RNG_CR = RNG_CR_RNGEN;
    for (uint32_t last = random_word(), i = 0; i < count;) {
        uint32_t word = random_word();
        if (word != last) bytes[i++] = (uint8_t)word;
        last = word;
    }
    RNG_CR = 0;
}
