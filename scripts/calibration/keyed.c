/* Independent random samples, whose pixels share keys as the option `keys` says. Every choice has
 * the same expected error in each pixel. Another `salt` gives an independent copy. */
#include "rooks_plugin.h"
#include <stdlib.h>
#include <string.h>

static enum { OWN, DIAGONALS, TILE, HASHED } keys;
static uint64_t salt;

const char *rooks_set_option(const char *key, const char *value) {
    static const char *names[] = {"own", "diagonals", "tile", "hashed"};
    if (strcmp(key, "salt") == 0) {
        salt = strtoull(value, NULL, 10);
        return NULL;
    }
    for (int choice = OWN; choice <= HASHED; choice++) {
        if (strcmp(key, "keys") == 0 && strcmp(value, names[choice]) == 0) {
            keys = choice;
            return NULL;
        }
    }
    return "the options are salt=N and keys=own|diagonals|tile|hashed";
}

/* Adds `value` to a hash, with the finaliser of MurmurHash3. */
static uint64_t hash(uint64_t state, uint64_t value) {
    state += 0x9e3779b97f4a7c15u * (value + 1);
    state = (state ^ state >> 33) * 0xff51afd7ed558ccdu;
    state = (state ^ state >> 33) * 0xc4ceb9fe1a85ec53u;
    return state ^ state >> 33;
}

float rooks_sample(const rooks_setup *setup, uint32_t pixel, uint32_t index, uint32_t dimension) {
    uint32_t x = pixel % setup->width;
    uint32_t y = pixel / setup->width;
    uint64_t key = pixel;
    if (keys == DIAGONALS) key = x + y;
    if (keys == TILE) key = x % 8 + 8 * (y % 8);
    if (keys == HASHED) key = hash(0, pixel) % 64;
    uint64_t state = hash(hash(hash(0, setup->seed), salt), key);
    return (hash(hash(state, index), dimension) >> 40) * 0x1p-24f;
}
