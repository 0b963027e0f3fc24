/* A libFuzzer harness for the device's receive path. device.py builds and runs it.
 *
 * An input is a script: each step is an action, a length and that many bytes. The harness mends checksums and seals frames
 * with OpenSSL, so that inputs reach what lies behind them. It aborts if the device hangs, misuses its flash, sends a bad
 * frame or its key, obeys a stranger, or ends up unable to talk, boot or decide.
 */
#define _GNU_SOURCE
#include <openssl/evp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "myoloop.h"

#define CHECK(claim) ((claim) ? (void)0 : (fprintf(stderr, "FINDING, line %d: %s\n", __LINE__, #claim), abort()))

enum { HELLO = 1, PAIR, OPEN, STATUS, BEGIN, WRITE, TRY, CONFIRM, AGREE = 15, REPLY = 0x80, REFUSAL = 0xFF };
enum { RAW, FRAMED, SEALED, SESSION, PUSH, WEAR, BUTTON, REBOOT, PAIRING, UNREAD, ACTIONS };
enum { PAGE = 1024, SLOT_PAGES = 16, FLASH = (2 + 3 * SLOT_PAGES) * PAGE, LONGEST = 1400, MOST_STEPS = 24 };
enum { NO_REPLY = 1, SELF_TEST_FAILED = -41 };

static const myoloop_board board = {{1, 2}, CHANNELS, RATE, PAGE, 2, SLOT_PAGES, 10000, 12288, 12288, 32768};
static const char *const model_paths[] = {MODELS};
enum { MODEL_COUNT = sizeof model_paths / sizeof *model_paths };
static struct model { uint8_t bytes[SLOT_PAGES * PAGE]; uint32_t size; } models[MODEL_COUNT];

static uint8_t *device, *flash, *first_device, *first_flash, reply[LONGEST];
static int32_t device_size, reply_status;
static struct {
    uint8_t key[32], session_key[32], version, unread, paired_again, heard[LONGEST];
    uint32_t heard_size, sequence, now_ms, noise, flash_operations;
    int32_t fault;
} host, first_host;

static void blake2s(const uint8_t *key, const void *data, size_t size, uint8_t *digest, size_t digest_size) {
    OSSL_PARAM length[] = {OSSL_PARAM_size_t("size", &digest_size), OSSL_PARAM_END};
    if (key) CHECK(EVP_Q_mac(0, "BLAKE2SMAC", 0, 0, length, key, 32, data, size, digest, digest_size, 0));
    else CHECK(EVP_Q_digest(0, "BLAKE2S-256", 0, data, size, digest, 0));
}

/* Encrypt or decrypt a frame in place. Returns whether the tag, which follows `size` bytes, was right. */
static int cipher(int sealing, const uint8_t *key, uint8_t *frame, int shown, int size) {
    EVP_CIPHER_CTX *context = EVP_CIPHER_CTX_new();
    uint8_t nonce[12] = {0};
    int count;
    EVP_CipherInit(context, EVP_chacha20_poly1305(), key, memcpy(nonce, frame, 8), sealing);
    EVP_CipherUpdate(context, 0, &count, frame, shown);
    EVP_CipherUpdate(context, frame + shown, &count, frame + shown, size - shown);
    if (!sealing) EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_AEAD_SET_TAG, 16, frame + size);
    int right = EVP_CipherFinal(context, frame + size, &count);
    if (sealing) EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_AEAD_GET_TAG, 16, frame + size);
    EVP_CIPHER_CTX_free(context);
    return right;
}

/* ---- The board ---- */

static void hear(const uint8_t *encoded, uint32_t count) {
    uint8_t frame[LONGEST];
    uint32_t size = 0, checksum;
    for (uint32_t at = 0; at < count; at += encoded[at]) {
        CHECK(at + encoded[at] <= count);
        memcpy(frame + size, encoded + at + 1, encoded[at] - 1u);
        size += encoded[at] - 1u;
        if (encoded[at] != 0xFF && at + encoded[at] < count) frame[size++] = 0;
    }
    CHECK(size >= 28 && size % 4 == 0);
    checksum = crc32(0, frame, size - 4);
    CHECK(!memcmp(&checksum, frame + size - 4, 4));
    int kind = frame[1] - REPLY, open = kind == HELLO || kind == PAIR || kind == AGREE || frame[1] == REFUSAL;
    if (frame[0] == 2 && !open && !cipher(0, host.session_key, frame, 8, size - 20)) return; /* An earlier session's. */
    CHECK(!memmem(frame, size, host.key, 8) && !memmem(frame, size, host.session_key, 8));
    if (memcmp(frame + 4, &host.sequence, 4) || (kind > 63 && frame[1] != REFUSAL)) return;
    reply_status = (int16_t)(frame[2] | frame[3] << 8);
    memcpy(reply, frame + 8, size - 28);
}

static void work(void) {
    myoloop_flash_request request;
    uint8_t sent[4096];
    for (int slices = 0;; slices++) {
        int32_t operation = myoloop_device_work(device, &request);
        CHECK(operation >= 0 && slices < 20000);
        if (operation == MYOLOOP_FLASH_ERASE) {
            CHECK(request.offset < FLASH && request.offset % PAGE == 0);
            memset(flash + request.offset, 0xFF, PAGE);
        } else if (operation == MYOLOOP_FLASH_PROGRAM) {
            CHECK(request.offset < FLASH && request.offset % 256 == 0);
            CHECK(flash[request.offset] == 0xFF && !memcmp(flash + request.offset, flash + request.offset + 1, 255));
            memcpy(flash + request.offset, request.data, 256);
        }
        host.flash_operations += operation == MYOLOOP_FLASH_ERASE || operation == MYOLOOP_FLASH_PROGRAM;
        int32_t count = host.unread ? 0 : myoloop_device_transmit(device, sent, sizeof sent);
        for (int32_t i = 0; i < count; i++) {
            CHECK(host.heard_size < LONGEST);
            if (sent[i]) host.heard[host.heard_size++] = sent[i];
            else if (host.heard_size) hear(host.heard, host.heard_size), host.heard_size = 0;
        }
        if (operation == MYOLOOP_WORK_IDLE && !count) return;
    }
}

/* Noise for `rows` samples, and then a tick `ms` later. */
static void wear(uint32_t rows, uint32_t ms, uint32_t inputs) {
    const myoloop_decision *decision;
    int16_t row[CHANNELS];
    while (rows--) {
        for (int c = 0; c < CHANNELS; c++) row[c] = (int16_t)((host.noise = host.noise * 1664525 + 1013904223) >> 26) - 32;
        CHECK(myoloop_device_push_int16(device, row, 1, &decision) == 1);
        if (decision) host.fault = decision->fault;
    }
    myoloop_device_tick(device, host.now_ms += ms, inputs, &decision);
    if (decision) host.fault = decision->fault;
    work();
}

static void boot(void) {
    CHECK(myoloop_device_init(device, device_size, &board, flash, (const uint8_t *)"sixteen bytes ok") == MYOLOOP_OK);
    host.heard_size = 0;
    wear(0, 0, 0);
}

/* ---- The host ---- */

static void send_raw(const uint8_t *bytes, uint32_t count) {
    for (int32_t taken = 1; count && taken; bytes += taken, count -= taken) {
        taken = myoloop_device_receive(device, bytes, count);
        CHECK(taken >= 0 && (uint32_t)taken <= count);
        work();
    }
}

static void send_framed(const uint8_t *content, uint32_t size) {
    uint8_t frame[LONGEST], encoded[LONGEST + 16] = {0};
    uint32_t checksum = crc32(0, content, size), code_at = 1, at = 2;
    memcpy((uint8_t *)memcpy(frame, content, size) + size, &checksum, 4);
    for (uint32_t i = 0; i < size + 4; i++) {
        if (frame[i]) encoded[at++] = frame[i];
        if (!frame[i] || at - code_at == 0xFF) encoded[code_at] = at - code_at, code_at = at++;
    }
    encoded[code_at] = at - code_at;
    send_raw(encoded, at + 1);
}

static int32_t ask(uint8_t version, uint8_t kind, const void *body, uint32_t size, const uint8_t *key) {
    uint8_t frame[LONGEST] = {version, kind};
    host.sequence++;
    memcpy(frame + 4, &host.sequence, 4);
    memcpy(frame + 8, body, size);
    if (key && version == 1) blake2s(key, frame, 8 + size, frame + 8 + size, 16);
    if (key && version == 2) cipher(1, key, frame, kind == OPEN ? 8 + size : 8, 8 + size);
    reply_status = NO_REPLY;
    send_framed(frame, 8 + size + 16);
    for (int steps = 1; reply_status == NO_REPLY && !host.unread && steps <= 100; steps++) { /* As a host does, for 5 s. */
        wear(RATE / 20, 50, 0);
        if (reply_status == NO_REPLY && steps % 10 == 0) send_framed(frame, 8 + size + 16);
    }
    return reply_status;
}

static int32_t request(uint8_t kind, const void *body, uint32_t size) {
    return ask(host.version, kind, body, size, host.session_key);
}

static int32_t open_session(uint8_t version) {
    uint8_t nonces[33] = {[32] = 2};
    if (ask(1, HELLO, "", 0, 0)) return reply_status;
    blake2s(host.key, memcpy(nonces, reply, 16), version == 1 ? 32 : 33, host.session_key, 32);
    host.version = version;
    return request(OPEN, nonces + 16, 16);
}

static void pair(uint8_t version, uint8_t number) {
    uint8_t body[48], secret[32] = {number}, publics[64], shared[32], key[32];
    size_t size = 32;
    if (ask(1, HELLO, "", 0, 0)) return;
    blake2s(0, &number, 1, (uint8_t *)memcpy(body, reply, 16) + 16, 32);
    if (version == 2) {
        EVP_PKEY *ours = EVP_PKEY_new_raw_private_key(EVP_PKEY_X25519, 0, secret, 32);
        EVP_PKEY_get_raw_public_key(ours, publics + 32, &size);
        if (!ask(2, AGREE, publics + 32, 32, 0)) {
            EVP_PKEY *theirs = EVP_PKEY_new_raw_public_key(EVP_PKEY_X25519, 0, memcpy(publics, reply, 32), 32);
            EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(ours, 0);
            CHECK(EVP_PKEY_derive_init(context) > 0 && EVP_PKEY_derive_set_peer(context, theirs) > 0);
            CHECK(EVP_PKEY_derive(context, shared, &size) > 0);
            blake2s(shared, publics, 64, key, 32);
            EVP_PKEY_CTX_free(context), EVP_PKEY_free(theirs);
        }
        EVP_PKEY_free(ours);
        if (reply_status) return;
    }
    if (!ask(version, PAIR, body, 48, version == 2 ? key : 0)) memcpy(host.key, body + 16, 32);
}

/* `how` is the model, its flags, and how far to go. Each 6 bytes of `changes` replace a word of it. */
static void push(const uint8_t how[3], const uint8_t *changes, uint32_t count) {
    static struct model model;
    uint8_t piece[4 + 1024], id[32];
    model = models[how[0] % MODEL_COUNT];
    for (; count >= 6; changes += 6, count -= 6) memcpy(model.bytes + (changes[0] | changes[1] << 8) * 4 % model.size, changes + 2, 4);
    uint32_t checksum = crc32(0, model.bytes + 16, model.size - 16), begin[5] = {model.size, 0, 0, how[1] % 3};
    memcpy(model.bytes + 12, &checksum, 4);
    blake2s(0, model.bytes, model.size, id, 32);
    memcpy(begin + 1, id, 8);
    for (int attempt = 0; attempt < 2; attempt++) {
        if (request(BEGIN, begin, sizeof begin)) return;
        for (uint32_t at = 0; at < model.size && (how[2] % 4 || at < 2048); at += 1024) {
            uint32_t size = model.size - at < 1024 ? model.size - at : 1024;
            memcpy((uint8_t *)memcpy(piece, &at, 4) + 4, model.bytes + at, size);
            if (request(WRITE, piece, 4 + size)) return;
        }
        if (how[2] % 4 < 2 || request(TRY, "", 0) != SELF_TEST_FAILED) break;
        memcpy(begin + 4, device + DIGEST_AT, 4); /* What the device found, so that altered models get to run too. */
    }
    if (how[2] % 4 == 3) request(CONFIRM, id, 8);
}

static void act(uint8_t action, const uint8_t *given, uint32_t size) {
    uint8_t body[LONGEST] = {0};
    uint32_t operations = host.flash_operations, idle = !host.unread;
    memcpy(body, given, size);
    switch (action % ACTIONS) {
    case RAW: send_raw(given, size), CHECK(!idle || host.flash_operations == operations); break;
    case FRAMED: send_framed(given, size), CHECK(!idle || host.flash_operations == operations); break;
    case SEALED: /* The second byte winds the sequence back, and the third pads the body. */
        host.sequence -= body[1] % 4 == 3 ? body[1] / 4 % 3 : 0;
        request(body[0], body + 3, (size < 3 ? 0 : size - 3) + 4 * body[2]);
        break;
    case SESSION: open_session(1 + body[0] % 2); break;
    case PUSH: push(body, body + 3, size < 3 ? 0 : size - 3); break;
    case WEAR:
        myoloop_device_context(device, body + 4, body[3] % 8);
        for (int ticks = 0; ticks <= body[0] % 32; ticks++) wear(body[1] % 32, body[2] < 200 ? body[2] : 1u << body[2] % 20, 0);
        break;
    case BUTTON: wear(0, 0, body[0]); break;
    case REBOOT: boot(); break;
    case PAIRING: /* Once, since it is slow; and heard out, so that the harness knows the key. */
        if (!host.unread && !host.paired_again++) pair(1 + body[0] % 2, body[1]);
        break;
    default: host.unread = !host.unread, work();
    }
}

static void check_that_it_talks_and_has_a_model(void) {
    uint32_t status[15];
    host.unread = 0;
    wear(0, 0, 0);
    CHECK(open_session(2) == 0);
    memcpy(status, reply, sizeof status);
    CHECK(status[0] == CHANNELS && status[2] == SLOT_PAGES * PAGE && status[4] == board.arena_size && status[10] > 0);
    wear(RATE / 20, 50, 0);
    CHECK(host.fault != MYOLOOP_FAULT_NO_MODEL);
}

int LLVMFuzzerInitialize(int *count, char ***arguments) {
    (void)count, (void)arguments;
    for (int i = 0; i < MODEL_COUNT; i++) {
        FILE *file = fopen(model_paths[i], "rb");
        models[i].size = fread(models[i].bytes, 1, sizeof models[i].bytes, file);
        fclose(file);
    }
    device_size = myoloop_device_size(&board);
    device = malloc(device_size), flash = memset(malloc(FLASH), 0xFF, FLASH);
    memset(host.key, 0xA5, 32), memset(host.session_key, 0xA5, 32);
    boot();
    pair(2, 0);
    CHECK(open_session(2) == 0);
    for (uint8_t i = 0; i < 2; i++) push((uint8_t[]){i, 0, 3}, 0, 0), CHECK(reply_status == 0);
    for (int ticks = 0; ticks < 20; ticks++) wear(RATE / 20, 50, 0);
    first_device = memcpy(malloc(device_size), device, device_size), first_flash = memcpy(malloc(FLASH), flash, FLASH);
    first_host = host;
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    memcpy(device, first_device, device_size), memcpy(flash, first_flash, FLASH);
    host = first_host;
    for (int steps = 0; size >= 2 && steps < MOST_STEPS; steps++) {
        uint32_t length = data[1] < size - 2 ? data[1] : size - 2;
        act(data[0], data + 2, length);
        data += 2 + length, size -= 2 + length;
    }
    check_that_it_talks_and_has_a_model();
    boot();
    check_that_it_talks_and_has_a_model();
    return 0;
}
