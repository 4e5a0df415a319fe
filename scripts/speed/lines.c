// Prints what one cache line costs a core that asks for many at once: the least that a loop beyond the caches can take.
//
//     cc -O2 scripts/speed/lines.c -o target/lines && target/lines
#define _DEFAULT_SOURCE
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

enum { LINE = 64, AHEAD = 32, STEPS = 1 << 24, REPEATS = 5, HUGE_PAGE = 2 << 20 };
typedef enum { IN_ORDER, READ_AT_RANDOM, CHANGED_AT_RANDOM } Access;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return 1e9 * time.tv_sec + time.tv_nsec;
}

// The number of lines is a power of two.
static inline size_t line_of(Access access, uint64_t step, size_t lines) {
    return (access == IN_ORDER ? step : step * (step + 1) * 0x9e3779b97f4a7c15 >> 32) & (lines - 1);
}

static inline void measure(const char *label, Access access, size_t mebibytes) {
    size_t bytes = mebibytes << 20, lines = bytes / LINE;
    char *memory = aligned_alloc(HUGE_PAGE, bytes);
    if (!memory) {
        perror("aligned_alloc");
        exit(1);
    }
#ifdef MADV_HUGEPAGE
    madvise(memory, bytes, MADV_HUGEPAGE);
#endif
    memset(memory, 1, bytes);
    double least = 1e99;
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        double started = now();
        for (uint64_t step = 0; step < STEPS; step++) {
            __builtin_prefetch(memory + LINE * line_of(access, step + AHEAD, lines));
            volatile char *byte = memory + LINE * line_of(access, step, lines);
            char found = *byte;
            if (access == CHANGED_AT_RANDOM) *byte = found + 1;
        }
        double each = (now() - started) / STEPS;
        if (each < least) least = each;
    }
    printf("%s, in %zu MiB: %.1f ns\n", label, mebibytes, least);
    free(memory);
}

int main(void) {
    measure("read in order", IN_ORDER, 1024);
    measure("read at random", READ_AT_RANDOM, 1024);
    measure("changed at random", CHANGED_AT_RANDOM, 16);
    measure("read at random", READ_AT_RANDOM, 2);
    return 0;
}
