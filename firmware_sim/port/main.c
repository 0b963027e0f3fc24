/* The whole firmware of a take-home device. It is the same on every board. */
#include "board.h"

/* At least myoloop_device_size of your board. */
#ifndef DEVICE_BYTES
#define DEVICE_BYTES (64 * 1024)
#endif

/* What a board may leave out. */
#define OPTIONAL __attribute__((weak))
OPTIONAL uint32_t board_samples(const float **samples) { return (void)samples, 0; }
OPTIONAL uint32_t board_samples_int16(const int16_t **samples) { return (void)samples, 0; }
OPTIONAL void board_describe(myoloop_hardware *hardware) { (void)hardware; }
OPTIONAL uint8_t *board_flash_torn(void) { return 0; }
OPTIONAL void board_feed_watchdog(void) {}
OPTIONAL void board_refused(const char *text) { (void)text; }

static myoloop_board board;
static uint32_t device[DEVICE_BYTES / 4];
static uint8_t received;
static bool holding; /* Whether the device has yet to take `received`. */

/* A refusal, as a line of text for a terminal on the link. A host drops it, as it would a damaged frame. */
static char notice[96];
static uint32_t notice_length, notice_sent;
static bool noticed; /* Whether there has been one in this second. */

static void append(const char *text) {
    while (*text) notice[notice_length++] = *text++;
}

static void append_number(uint32_t number) {
    if (number >= 10) append_number(number / 10);
    notice[notice_length++] = (char)('0' + number % 10);
}

static void report(const char *before, uint32_t number, const char *between, uint32_t other, const char *after) {
    if (noticed || notice_sent < notice_length) return;
    noticed = true;
    notice_length = notice_sent = 0;
    append(before);
    append_number(number);
    append(between);
    if (after) {
        append_number(other);
        append(after);
    }
    append("\r\n");
    notice[notice_length++] = 0; /* It also ends the frame. */
    board_refused(notice);
}

/* Report `result` if it is an error, and return it. */
#define CALL(name, ...) checked("myoloop_device_" #name " returned -", myoloop_device_##name(__VA_ARGS__))
static int32_t checked(const char *what, int32_t result) {
    if (result < 0) report(what, (uint32_t)-result, ". See myoloop.h.", 0, 0);
    return result;
}

static bool second_begins(void) {
    static uint32_t began_ms;
    uint32_t now_ms = board_now_ms();
    if (now_ms - began_ms < 1000) return false;
    began_ms = now_ms;
    noticed = false;
    return true;
}

static void describe(void) {
    static myoloop_hardware hardware;
    board_describe(&hardware);
    CALL(describe, device, &hardware);
}

/* If the device refuses the samples, it soon gives rest for want of them. */
static void push_samples(void) {
    const myoloop_decision *decision;
    const float *floats = 0;
    const int16_t *integers = 0;
    uint32_t float_count = board_samples(&floats), count = float_count ? float_count : board_samples_int16(&integers);
    for (uint32_t done = 0; done < count;) {
        uint32_t first = done * board.channels;
        int32_t taken = float_count ? CALL(push, device, floats + first, count - done, &decision)
                                    : CALL(push_int16, device, integers + first, count - done, &decision);
        if (taken < 0) return;
        if (decision) board_act(device, decision);
        done += (uint32_t)taken;
    }
}

static void decide(void) {
    const uint8_t *allowed;
    uint32_t classes = board_context(&allowed);
    if (classes) CALL(context, device, allowed, classes);
    push_samples();
    const myoloop_decision *decision;
    if (CALL(tick, device, board_now_ms(), board_inputs(), &decision) >= 0 && decision) board_act(device, decision);
}

/* Send a byte of any notice. Returns whether one is being sent. */
static bool send_notice(void) {
    if (notice_sent == notice_length) return false;
    if (board_link_has_room()) board_link_put((uint8_t)notice[notice_sent++]);
    return true;
}

/* Move a byte each way. Returns whether there may be more to move. */
static bool talk(void) {
    static bool in_frame; /* A frame has a zero on either side and none inside, and a notice must not split it. */
    holding = holding || board_link_get(&received);
    bool taken = holding && CALL(receive, device, &received, 1) == 1;
    if (taken) holding = false;

    if ((!in_frame && send_notice()) || !board_link_has_room()) return true;
    uint8_t byte;
    if (CALL(transmit, device, &byte, 1) != 1) return taken;
    board_link_put(byte);
    in_frame = byte != 0;
    return true;
}

/* Do one slice of work. Returns whether there was any. */
static bool work(void) {
    static myoloop_flash_request request;
    int32_t operation = CALL(work, device, &request);
    if (operation == MYOLOOP_FLASH_ERASE) board_flash_erase(request.offset);
    if (operation == MYOLOOP_FLASH_PROGRAM) board_flash_program(request.offset, request.data, sizeof request.data);
    return operation > MYOLOOP_WORK_IDLE;
}

static bool boot(const uint8_t *entropy, uint8_t *torn) {
    int32_t needed = CALL(size, &board);
    if (needed < 0) return false;
    if ((uint32_t)needed <= sizeof device)
        return CALL(init_ecc, device, sizeof device, &board, board_flash(), entropy, torn) == MYOLOOP_OK;
    report("The device needs ", (uint32_t)needed, " bytes of RAM, but DEVICE_BYTES is ", sizeof device, ".");
    return false;
}

static void idle_for_a_second(void) {
    do {
        const float *floats;
        const int16_t *integers;
        board_feed_watchdog();
        /* Samples are dropped, since any that wait would keep the board awake. */
        if (!send_notice() && !board_samples(&floats) && !board_samples_int16(&integers)) board_sleep(false);
    } while (!second_begins());
}

int main(void) {
    uint8_t entropy[16];
    board_start(&board, entropy);
    board_link_start();
    uint8_t *torn = board_flash_torn();
    /* A device that cannot boot says why every second, and has never started the motors. */
    while (!boot(entropy, torn)) idle_for_a_second();
    describe();
    for (;;) {
        board_feed_watchdog();
        decide(); /* It comes first in every pass, so that neither the link nor the flash can starve it. */
        if (second_begins()) describe();
        bool talked = talk(), worked = work();
        if (!talked && !worked) board_sleep(!holding);
    }
}
