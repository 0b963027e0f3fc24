/* Decode a synthetic signal, then decode it again while adapting, and check both runs against the host's. */
#include <stddef.h>

#include "example_signal.h"
#include "model.h"
#include "myoloop.h"

#if EXAMPLE_HAS_STARTUP || !__STDC_HOSTED__
void board_put(char letter); /* in startup.c, or yours */
#else
#include <stdio.h>
#define board_put putchar
#endif

#ifdef TRIM
MYOLOOP_MODEL_WITHOUT_UNUSED
#endif

/* Words, so that both are aligned. Make them larger to leave room for later models. */
static uint32_t arena[MYOLOOP_MODEL_ARENA_BYTES / 4];
#if EXAMPLE_ADAPTS
static uint32_t adapter[MYOLOOP_MODEL_ADAPTER_BYTES / 4];
#endif

static void print(const char *text) {
    while (*text) board_put(*text++);
}

static void print_number(uint32_t number) {
    if (number > 9) print_number(number / 10);
    board_put((char)('0' + number % 10));
}

/* To two decimals, since printf may be missing. */
static void print_value(float value) {
    uint32_t tens = 0;
    if (value < 0) print("-"), value = -value;
    for (; value >= 1e6f; tens++) value /= 10;
    uint32_t hundredths = (uint32_t)(100 * value + 0.5f);
    print_number(hundredths / 100);
    print(hundredths % 100 < 10 ? ".0" : ".");
    print_number(hundredths % 100);
    if (tens) print("e"), print_number(tens);
}

static void print_joints(const myoloop_decision *decision) {
    print("sample ");
    print_number(decision->end);
    print(": joints");
    for (int32_t j = 0; j < myoloop_joint_count(arena); j++) {
        print(" ");
        print_value(myoloop_joints(decision)[j]);
    }
    print("\n");
}

static void print_class(const myoloop_decision *decision) {
    const char *name = "rest";
    if (decision->label >= 0) myoloop_class_name(arena, decision->label, &name);
    print("sample ");
    print_number(decision->end);
    print(": ");
    for (; *name; name++) board_put((unsigned char)*name < ' ' ? '?' : *name);
    print(", confidence ");
    print_number((uint32_t)(100 * decision->confidence + 0.5f));
    print("%, speed ");
    print_number((uint32_t)(100 * decision->speed + 0.5f));
    print("%\n");
}

static int failed(int32_t result) {
    if (result >= 0) return 0;
    print("error -");
    print_number((uint32_t)-result);
    print(": see myoloop.h\n");
    return 1;
}

/* Stands in for your ADC. Returns the movement being made. */
static uint32_t read_sample(uint32_t n, float *sample) {
    uint32_t movement = n / EXAMPLE_HOLD_SAMPLES % EXAMPLE_MOVEMENTS;
    for (uint32_t c = 0; c < MYOLOOP_MODEL_CHANNELS; c++) {
        float noise = example_noise[(n * MYOLOOP_MODEL_CHANNELS + c) % sizeof example_noise];
        sample[c] = noise * example_levels[movement * MYOLOOP_MODEL_CHANNELS + c];
    }
    return movement;
}

static uint32_t crc32_of(uint32_t crc, const void *bytes, uint32_t size) {
    crc = ~crc;
    for (uint32_t bit = 0; bit < 8 * size; bit++) {
        if (bit % 8 == 0) crc ^= ((const uint8_t *)bytes)[bit / 8];
        crc = crc & 1 ? (crc >> 1) ^ 0xEDB88320u : crc >> 1;
    }
    return ~crc;
}

/* Returns 0 if every score, feature and joint is the host's. `learner` is an adapter, or null. */
static int decode(void *learner, uint32_t host_crc) {
    uint32_t crc = 0;
    if (failed(myoloop_init(arena, sizeof arena, myoloop_model, MYOLOOP_MODEL_BYTES))) return 1;
    for (uint32_t n = 0; n < EXAMPLE_SAMPLES; n++) {
        const myoloop_decision *decision;
        float sample[MYOLOOP_MODEL_CHANNELS];
        uint32_t movement = read_sample(n, sample);
        if (failed(myoloop_push(arena, sample, 1, &decision))) return 1;
        if (!decision) continue;
        crc = crc32_of(crc, myoloop_scores(decision), 4 * (uint32_t)(decision->classes + decision->features));
        crc = crc32_of(crc, myoloop_joints(decision), 4 * MYOLOOP_MODEL_JOINTS);
        if (!learner) {
            (MYOLOOP_MODEL_JOINTS ? print_joints : print_class)(decision);
        } else if (EXAMPLE_ADAPTS) {
            /* Your application knows what would make sense now. Here it is the movement being made. */
            uint8_t allowed[MYOLOOP_MODEL_CLASSES];
            for (uint32_t k = 0; k < MYOLOOP_MODEL_CLASSES; k++) allowed[k] = k == movement % MYOLOOP_MODEL_CLASSES;
            if (failed(myoloop_observe(learner, decision, allowed))) return 1;
            int32_t updated = myoloop_adapt(learner, arena);
            if (failed(updated)) return 1;
            if (updated) {
                print("sample ");
                print_number(n + 1);
                print(": new parameters swapped in\n");
            }
        }
    }
    print(crc == host_crc ? "Every score matches the host's, bit for bit.\n" : "The scores DIFFER from the host's.\n");
    return crc != host_crc;
}

int main(void) {
    print("Decoding a synthetic signal with model " MYOLOOP_MODEL_ID "\n");
    if (decode(NULL, EXAMPLE_HOST_CRC)) return 1;
#if EXAMPLE_ADAPTS
    print("Again, adapting\n");
    if (failed(myoloop_adapter_init(adapter, sizeof adapter, myoloop_model, MYOLOOP_MODEL_BYTES,
                                    MYOLOOP_STRATEGY_AUTO)))
        return 1;
    if (decode(adapter, EXAMPLE_HOST_ADAPTING_CRC)) return 1;
#endif
    return 0;
}
