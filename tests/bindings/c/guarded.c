/* Runs each model in a file (a length, then its bytes) with every piece of memory against a page that faults.
 * Each runs twice: with the memory at the start of its pages, and at their end. Prints what myoloop_init returned. */
#define _DEFAULT_SOURCE
#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "myoloop.h"

enum { GUARD = 1 << 24, MOST_MEMORY = 1 << 25, DECISIONS = 45, MOST_MAPS = 16 };

static struct { char *start; size_t size; } maps[MOST_MAPS];
static int mapped, at_end, updates;

static void *guarded(size_t size, const void *read_only_content) {
    size_t page = (size_t)sysconf(_SC_PAGESIZE), body = (size + page - 1) / page * page;
    char *start = mmap(NULL, body + 2 * GUARD, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    assert(start != MAP_FAILED && mapped < MOST_MAPS);
    maps[mapped].start = start;
    maps[mapped++].size = body + 2 * GUARD;
    assert(mprotect(start + GUARD, body, PROT_READ | PROT_WRITE) == 0);
    char *memory = start + GUARD + (at_end ? body - size : 0);
    if (read_only_content) memory -= (uintptr_t)memory % 4; /* A cut model must still be aligned. */
    memset(memory, 0xA5, size);
    if (read_only_content) {
        memcpy(memory, read_only_content, size);
        assert(mprotect(start + GUARD, body, PROT_READ) == 0);
    }
    return memory;
}

static void decode(void *arena, const int32_t *model, uint32_t size) {
    int32_t channels = model[5], window = model[7], step = model[8], classes = model[24];
    int32_t adapter_size = myoloop_adapter_size(model, size);
    void *adapter = adapter_size > 0 && adapter_size < MOST_MEMORY ? guarded(adapter_size, NULL) : NULL;
    if (adapter) assert(myoloop_adapter_init(adapter, adapter_size, model, size, MYOLOOP_STRATEGY_AUTO) == 0);
    float *samples = guarded(sizeof(float) * channels * step, NULL);
    uint8_t *allowed = guarded(classes, NULL);
    uint32_t noise = 1;
    for (int32_t n = 0; n < window / step + DECISIONS; n++) {
        for (int32_t i = 0; i < channels * step; i++) {
            noise = noise * 1664525 + 1013904223;
            samples[i] = (float)(noise >> 26) - 31.5f;
        }
        for (int32_t done = 0, taken; done < step; done += taken) {
            const myoloop_decision *decision;
            const char *name;
            taken = myoloop_push(arena, samples + done * channels, step - done, &decision);
            assert(taken > 0);
            if (!decision) continue;
            assert(decision->label >= -1 && decision->label < classes);
            assert(myoloop_class_name(arena, n % classes, &name) == 0 && strlen(name) < size);
            for (int32_t j = 0; j < myoloop_joint_count(arena); j++) assert(isfinite(myoloop_joints(decision)[j]));
            if (!adapter) continue;
            for (int32_t k = 0; k < classes; k++) allowed[k] = k == n % classes;
            assert(myoloop_observe(adapter, decision, allowed) == 0);
            int32_t updated = myoloop_adapt(adapter, arena);
            assert(updated >= 0);
            updates += updated;
        }
    }
    const void *adapted;
    if (adapter) assert(myoloop_adapter_model(adapter, &adapted) == (int32_t)size);
    assert(myoloop_swap(arena, model, size) == 0);
}

/* The first model is sound. Each is offered to an arena running that one, and then given an arena of its own. */
static int32_t try_model(const void *first, uint32_t first_size, const void *bytes, uint32_t size) {
    const int32_t *sound = guarded(first_size, first), *model = guarded(size, bytes);
    int32_t room = myoloop_arena_size(sound, first_size), needed = myoloop_arena_size(model, size);
    void *running = guarded(room, NULL);
    assert(myoloop_init(running, room, sound, first_size) == 0);
    if (myoloop_swap(running, model, size) == 0) decode(running, model, size);
    if (needed > 0 && needed < MOST_MEMORY) room = needed;
    void *arena = guarded(room, NULL);
    int32_t result = myoloop_init(arena, room, model, size);
    if (result == 0) decode(arena, model, size);
    while (mapped) mapped--, munmap(maps[mapped].start, maps[mapped].size);
    return result;
}

int main(void) {
    static char first[1 << 20], bytes[1 << 20];
    uint32_t size, first_size = 0;
    while (fread(&size, sizeof size, 1, stdin) == 1) {
        assert(size <= sizeof bytes && fread(bytes, 1, size, stdin) == size);
        if (!first_size) memcpy(first, bytes, first_size = size);
        int32_t results[2];
        for (at_end = updates = 0; at_end < 2; at_end++) results[at_end] = try_model(first, first_size, bytes, size);
        assert(results[0] == results[1]);
        printf("%d %d\n", (int)results[0], updates);
        fflush(stdout);
    }
    return 0;
}
