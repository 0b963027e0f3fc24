/* Stand-ins for an ADC, a link, flash, a button and motors on an mps2-an386. qemu_board.py is the other end.
 *
 * Samples, time and the link's bytes come together, a beat at a time, so a slow emulator never sees its samples stop.
 * When the firmware has nothing left to do, it says so and waits for the next beat.
 *
 * The link does not use the emulated UART. QEMU hands that one byte at a time from one thread to another, so a frame
 * would wait for the machine's scheduler a thousand times, and outlast the host's time-out when every core is busy.
 */
#include "board.h"
#include "semihosting.h"

#define PSRAM ((uint8_t *)0x21000000u)

enum { REPORT_IDLE, REPORT_NAME, REPORT_DECISION, REPORT_LINK, REPORT_REFUSAL };

static uint32_t input, output, flash_file;
static struct {
    myoloop_board board;
    uint8_t entropy[16];
    uint32_t flash_size, name_length;
} setup;
static struct {
    uint32_t now_ms, inputs, link_bytes, rows, classes;
} beat;
static float beat_samples[BEAT_VALUES];
static uint8_t beat_context[MAX_CLASSES];
static uint8_t incoming[BEAT_LINK_BYTES], outgoing[BEAT_LINK_BYTES];
static uint32_t incoming_taken, outgoing_count;

/* The flash's file is mirrored in PSRAM: its cells, then a count of erases for each page. */
static void open_flash(void) {
    host_read(input, PSRAM, setup.name_length + 1);
    flash_file = host_open((const char *)PSRAM, setup.name_length, HOST_UPDATE);
    host_read(flash_file, PSRAM, setup.flash_size + setup.flash_size / setup.board.page_size * 4);
}

static void keep(uint32_t offset, uint32_t count) {
    host_seek(flash_file, offset);
    host_write(flash_file, PSRAM + offset, count);
}

const void *board_flash(void) { return PSRAM; }

void board_flash_erase(uint32_t offset) {
    uint32_t page_size = setup.board.page_size, wear = setup.flash_size + offset / page_size * 4;
    ++*(uint32_t *)(void *)(PSRAM + wear);
    keep(wear, 4);
    for (uint32_t i = 0; i < page_size; i++) PSRAM[offset + i] = 0xFF;
    keep(offset, page_size);
}

void board_flash_program(uint32_t offset, const uint8_t *data, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) PSRAM[offset + i] &= data[i];
    keep(offset, count);
}

void board_start(myoloop_board *board, uint8_t entropy[16]) {
    input = host_open(":tt", 3, HOST_READ);
    output = host_open(":tt", 3, HOST_WRITE);
    host_read(input, &setup, sizeof setup);
    *board = setup.board;
    for (uint32_t i = 0; i < sizeof setup.entropy; i++) entropy[i] = setup.entropy[i];
    open_flash();
}

static uint32_t take(uint32_t *value) {
    uint32_t taken = *value;
    *value = 0;
    return taken;
}

uint32_t board_now_ms(void) { return beat.now_ms; }

uint32_t board_inputs(void) { return beat.inputs; }

uint32_t board_samples(const float **samples) {
    *samples = beat_samples;
    return take(&beat.rows);
}

uint32_t board_context(const uint8_t **allowed) {
    *allowed = beat_context;
    return take(&beat.classes);
}

static void report(uint32_t kind, uint32_t value) {
    uint32_t words[] = {kind, value};
    host_write(output, words, sizeof words);
}

static void report_text(uint32_t kind, const char *text) {
    uint32_t length = 0;
    while (text[length]) length++;
    report(kind, length);
    host_write(output, text, length);
}

void board_refused(const char *text) { report_text(REPORT_REFUSAL, text); }

static void report_name(const void *device, int32_t label) {
    const char *name;
    if (myoloop_device_class_name(device, label, &name) == MYOLOOP_OK) report_text(REPORT_NAME, name);
}

void board_act(const void *device, const myoloop_decision *decision) {
    for (int32_t label = 0; label < 32; label++)
        if (decision->active >> label & 1) report_name(device, label);
    if (!decision->active && decision->label >= 0) report_name(device, decision->label);
    int32_t joints = myoloop_joints(decision) ? myoloop_device_joint_count(device) : 0;
    uint32_t size = sizeof *decision + sizeof(float) * (uint32_t)(decision->classes + decision->features + joints);
    report(REPORT_DECISION, size);
    host_write(output, decision, size);
}

void board_link_start(void) {}

bool board_link_get(uint8_t *byte) {
    if (incoming_taken == beat.link_bytes) return false;
    *byte = incoming[incoming_taken++];
    return true;
}

static void report_link(void) {
    if (!outgoing_count) return;
    report(REPORT_LINK, outgoing_count);
    host_write(output, outgoing, take(&outgoing_count));
}

bool board_link_has_room(void) { return true; }

void board_link_put(uint8_t byte) {
    outgoing[outgoing_count++] = byte;
    if (outgoing_count == sizeof outgoing) report_link();
}

/* The link's bytes that were not taken come again with the next beat. */
void board_sleep(bool listening) {
    (void)listening;
    report_link();
    report(REPORT_IDLE, take(&incoming_taken));
    host_read(input, &beat, sizeof beat);
    host_read(input, beat_samples, sizeof(float) * beat.rows * setup.board.channels);
    host_read(input, beat_context, beat.classes);
    host_read(input, incoming, beat.link_bytes);
}
