/* Starting the board, describing it, its two switches, and sleep. */
#include "drivers.h"

enum { DEBOUNCE_MS = 50 };

static uint32_t reset_cause;

void board_start(myoloop_board *board, uint8_t entropy[16]) {
    reset_cause = take_reset_cause();
    watchdog_start();
    clocks_start();
    motors_start();
    pin_configure(PAIR_BUTTON, GPIO_INPUT, GPIO_PULL_DOWN);
    pin_configure(LEAD_OFF, GPIO_INPUT, GPIO_PULL_DOWN);
    random_bytes(entropy, 16);
    adc_start();

    /* The chip's place on its wafer, then a mix of the wafer's number and its lot. */
    board->serial[0] = UNIQUE_ID(0);
    board->serial[1] = UNIQUE_ID(1) + UNIQUE_ID(2) * 0x9E3779B1u;
    board->channels = CHANNELS;
    board->rate = RATE_HZ;
    board->page_size = PAGE_SIZE;
    board->journal_pages = JOURNAL_PAGES;
    board->slot_pages = SLOT_PAGES;
    board->erase_cycles = ERASE_CYCLES;
    board->arena_size = ARENA_SIZE;
    board->ram_model_size = RAM_MODEL_SIZE;
    board->adapter_size = ADAPTER_SIZE;
}

void board_describe(myoloop_hardware *hardware) {
    hardware->firmware_version = FIRMWARE_VERSION;
    hardware->reset_cause = reset_cause;
    hardware->battery_mv = adc_battery_mv();
    hardware->erase_ms = ERASE_MS;
}

static bool is_high(uint32_t port, uint32_t pin) { return GPIO_IDR(port) >> pin & 1; }

/* A spike on the button's line must not open pairing. */
uint32_t board_inputs(void) {
    static uint32_t released_ms;
    uint32_t now_ms = board_now_ms();
    if (!is_high(PAIR_BUTTON)) released_ms = now_ms;
    return (now_ms - released_ms >= DEBOUNCE_MS ? MYOLOOP_INPUT_PAIR_BUTTON : 0) |
           (is_high(LEAD_OFF) ? MYOLOOP_INPUT_LEAD_OFF : 0);
}

/* This board knows nothing of what the hand is doing, so it adapts alone without context. */
uint32_t board_context(const uint8_t **allowed) {
    (void)allowed;
    return 0;
}

/* Interrupts are held off, so that none slips in between the look and the sleep. One that is pending still wakes it. */
void board_sleep(bool listening) {
    __asm__ volatile("cpsid i" : : : "memory");
    if (!adc_has_samples() && !(listening && uart_has_bytes())) __asm__ volatile("dsb\n\twfi" : : : "memory");
    __asm__ volatile("cpsie i" : : : "memory");
}
