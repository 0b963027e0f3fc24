/* The whole firmware of a take-home device. It is the same on every board. */
#include "board.h"

/* At least myoloop_device_size of your board. */
#ifndef DEVICE_BYTES
#define DEVICE_BYTES (64 * 1024)
#endif

static myoloop_board board;
static uint32_t device[DEVICE_BYTES / 4];
static uint8_t received;
static bool holding; /* Whether the device has yet to take `received`. */

static void decide(void) {
    const uint8_t *allowed;
    uint32_t classes = board_context(&allowed);
    if (classes) myoloop_device_context(device, allowed, classes);

    const myoloop_decision *decision;
    const float *samples;
    for (uint32_t count = board_samples(&samples); count;) {
        int32_t taken = myoloop_device_push(device, samples, count, &decision);
        if (taken < 0) break;
        if (decision) board_act(device, decision);
        samples += (uint32_t)taken * board.channels;
        count -= (uint32_t)taken;
    }
    myoloop_device_tick(device, board_now_ms(), board_inputs(), &decision);
    if (decision) board_act(device, decision);
}

/* Move a byte each way. Returns whether there may be more to move. */
static bool talk(void) {
    holding = holding || board_link_get(&received);
    bool taken = holding && myoloop_device_receive(device, &received, 1) == 1;
    if (taken) holding = false;

    if (!board_link_has_room()) return true;
    uint8_t byte;
    if (myoloop_device_transmit(device, &byte, 1) != 1) return taken;
    board_link_put(byte);
    return true;
}

/* Do one slice of work. Returns whether there was any. */
static bool work(void) {
    static myoloop_flash_request request;
    int32_t operation = myoloop_device_work(device, &request);
    if (operation == MYOLOOP_FLASH_ERASE) board_flash_erase(request.offset);
    if (operation == MYOLOOP_FLASH_PROGRAM) board_flash_program(request.offset, request.data, sizeof request.data);
    return operation > MYOLOOP_WORK_IDLE;
}

int main(void) {
    uint8_t entropy[16];
    board_start(&board, entropy);
    board_link_start();
    if (myoloop_device_init(device, sizeof device, &board, board_flash(), entropy) != MYOLOOP_OK) return 1;
    for (;;) {
        decide(); /* It comes first in every pass, so that neither the link nor the flash can starve it. */
        bool talked = talk(), worked = work();
        if (!talked && !worked) board_sleep(!holding);
    }
}
