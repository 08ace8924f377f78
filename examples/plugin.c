/* A Kronecker sequence, shifted at random in each pixel. From the top of the repository:
 *     cc -O2 -shared -fPIC -I include examples/plugin.c -o libmine.so -lm */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include "rooks_plugin.h"

static const int PRIMES[16] = {2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53};

/* Later dimensions are random. Set it with plugin:./libmine.so:dims=4. */
static uint32_t dims = 16;

const char *rooks_set_option(const char *key, const char *value) {
    if (strcmp(key, "dims") != 0) return "its only option is dims";
    char *end;
    long number = strtol(value, &end, 10);
    if (*end || number < 1 || number > 16) return "it must be a whole number from 1 to 16";
    dims = (uint32_t)number;
    return NULL;
}

static uint64_t mix(uint64_t x) {
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9u;
    x = (x ^ x >> 27) * 0x94d049bb133111ebu;
    return x ^ x >> 31;
}

float rooks_sample(const rooks_setup *setup, uint32_t pixel, uint32_t index, uint32_t dimension) {
    uint64_t key = mix(mix(setup->seed + 1) + ((uint64_t)dimension << 32 | pixel));
    if (dimension >= dims) return (mix(key + index) >> 40) * 0x1p-24f;
    uint64_t step = (uint64_t)(sqrt(PRIMES[dimension]) * 0x1p52) << 12; /* The root's fraction. */
    return ((key + index * step) >> 40) * 0x1p-24f;                     /* 24 bits stay below 1. */
}
