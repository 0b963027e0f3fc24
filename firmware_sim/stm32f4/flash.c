/* The models and the log, in sectors 7 to 11. The chip has only four small sectors, and the device needs five alike.
 *
 * Errors are not looked at, because the device reads back all that it writes.
 */
#include "drivers.h"

#define STORE 0x08060000u
enum { FIRST_SECTOR = 7, SECTORS = 5 };
_Static_assert(PAGE_SIZE == 128 * 1024 && JOURNAL_PAGES + 3 * SLOT_PAGES <= SECTORS, "the store is five sectors");

static void finish(void) {
    barrier();
    while (FLASH_SR & FLASH_SR_BSY) {}
}

static void unlock(uint32_t operation) {
    if (FLASH_CR & FLASH_CR_LOCK) {
        FLASH_KEYR = FLASH_KEY1;
        FLASH_KEYR = FLASH_KEY2;
    }
    FLASH_SR = FLASH_SR_FLAGS;
    FLASH_CR = FLASH_CR_PSIZE_X32 | operation;
    barrier();
}

/* The data cache outlives an erase, and would hide a failed write. It can be emptied only while it is off. */
static void lock(void) {
    FLASH_CR = FLASH_CR_LOCK;
    uint32_t uncached = FLASH_ACR & ~FLASH_ACR_DCEN;
    FLASH_ACR = uncached;
    FLASH_ACR = uncached | FLASH_ACR_DCRST;
    FLASH_ACR = uncached;
    FLASH_ACR = uncached | FLASH_ACR_DCEN;
    barrier();
}

const void *board_flash(void) { return (const void *)STORE; }

/* The processor stalls at its next read of flash until the erase is over, and timers go on driving their pins. */
void board_flash_erase(uint32_t offset) {
    motors_stop();
    watchdog_allow_stall();
    unlock(FLASH_CR_SER | FLASH_CR_SNB(FIRST_SECTOR + offset / PAGE_SIZE));
    FLASH_CR |= FLASH_CR_STRT;
    finish();
    lock();
}

void board_flash_program(uint32_t offset, const uint8_t *data, uint32_t count) {
    unlock(FLASH_CR_PG);
    for (uint32_t i = 0; i < count; i += 4) {
        REGISTER(STORE + offset + i) = data[i] | data[i + 1] << 8 | data[i + 2] << 16 | (uint32_t)data[i + 3] << 24;
        finish();
    }
    lock();
}
