/* A sampler for rooks, as a shared library. MIT OR Apache-2.0.
 *
 *     cc -O2 -shared -fPIC mine.c -o libmine.so
 *     rooks check plugin:./libmine.so
 *
 * Every function but rooks_set_option must be pure: its result depends on its arguments and the
 * options alone. Many threads call it at once, in any order. In C++, let no exception out. */
#ifndef ROOKS_PLUGIN_H
#define ROOKS_PLUGIN_H

#include <stddef.h>
#include <stdint.h>

#ifndef ROOKS_SETUP_DEFINED
#define ROOKS_SETUP_DEFINED
/* Later releases may add fields at its end. */
typedef struct {
    uint64_t seed;          /* Often 0: hash it before use. */
    uint64_t count;         /* The samples that each pixel will take. */
    uint32_t width, height; /* Of the whole image. */
} rooks_setup;
#endif

#ifdef _WIN32
#define ROOKS_EXPORT __declspec(dllexport)
#else
#define ROOKS_EXPORT __attribute__((visibility("default")))
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* Required. One value in [0, 1). Pixels are numbered row by row. Dimensions are used in pairs: for
 * the pixel, the lens, the time, then the light and the scattering of each bounce. */
ROOKS_EXPORT float rooks_sample(const rooks_setup *setup, uint32_t pixel, uint32_t index,
                                uint32_t dimension);

/* Optional. Dimensions 2 * pair and 2 * pair + 1 of `length` samples, exactly as rooks_sample
 * gives them. */
ROOKS_EXPORT void rooks_fill(const rooks_setup *setup, const uint32_t *pixels,
                             const uint32_t *indices, size_t length, uint32_t pair, float *xs,
                             float *ys);

/* Optional. Not 0 if the points are good only when all `count` are taken. Without it, the sampler
 * is a sequence. */
ROOKS_EXPORT int rooks_is_set(void);

/* Optional. Not 0 if the sampler is at its best at `count`, which is from 1 to 2^32. Without it,
 * powers of two suit a sequence, and every count suits a set. */
ROOKS_EXPORT int rooks_suits(uint64_t count);

/* Optional. Takes one option of plugin:./libmine.so:KEY=VALUE:KEY=VALUE. It is called for each, in
 * the order of their keys, before any other function. Keep the result in static variables: each set
 * of options gets its own copy of the library. Copy a string to keep it.
 *
 * Returns NULL, or why the option is rejected, in a string that stays valid until the next call. */
ROOKS_EXPORT const char *rooks_set_option(const char *key, const char *value);

#ifdef __cplusplus
}
#endif

#endif
