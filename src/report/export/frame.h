#ifdef __CUDACC_RTC__
typedef unsigned int uint32_t;
typedef unsigned long long uint64_t;
#else
#include <stddef.h>
#include <stdint.h>
#endif

#ifndef ROOKS_FUNCTION
#if defined(__CUDACC__) || defined(__HIPCC__)
#define ROOKS_FUNCTION static inline __host__ __device__
#elif defined(__GNUC__)
// Inlined, the hashes of the seed are shared between keys, and leave loops.
#define ROOKS_FUNCTION static inline __attribute__((always_inline))
#else
#define ROOKS_FUNCTION static inline
#endif
#endif

#ifndef ROOKS_PAIRS_DEFINED
#define ROOKS_PAIRS_DEFINED
typedef struct { uint32_t x, y; } rooks_uint2;
typedef struct { float x, y; } rooks_float2;

ROOKS_FUNCTION rooks_uint2 rooks_make_uint2(uint32_t x, uint32_t y) {
    rooks_uint2 words = {x, y};
    return words;
}
#endif

ROOKS_FUNCTION uint32_t $_word(uint32_t at) {
// TABLE
    return $_table[at];
}

ROOKS_FUNCTION uint32_t $_reverse(uint32_t x) {
    x = ((x >> 1) & 0x55555555u) | ((x & 0x55555555u) << 1);
    x = ((x >> 2) & 0x33333333u) | ((x & 0x33333333u) << 2);
    x = ((x >> 4) & 0x0f0f0f0fu) | ((x & 0x0f0f0f0fu) << 4);
    x = ((x >> 8) & 0x00ff00ffu) | ((x & 0x00ff00ffu) << 8);
    return (x >> 16) | (x << 16);
}

// The high word of a product, which is one instruction on a 32-bit processor too.
ROOKS_FUNCTION uint32_t $_high_product(uint32_t a, uint32_t b) {
    return (uint32_t)(((uint64_t)a * b) >> 32);
}

// BODY

ROOKS_FUNCTION rooks_float2 $_pair(
    uint64_t seed, $PIXEL_PARAMETERS, uint32_t index, uint32_t pair) {
    rooks_uint2 halves = {(uint32_t)seed, (uint32_t)(seed >> 32)};
    rooks_uint2 words = $_fractions(halves, $PIXEL, index, pair);
    rooks_float2 values = {(float)(words.x >> 8) / 16777216.0f, (float)(words.y >> 8) / 16777216.0f};
    return values;
}

// One value as a fraction of 2^32. Its top 24 bits count.
ROOKS_FUNCTION uint32_t $_fraction(
    uint64_t seed, $PIXEL_PARAMETERS, uint32_t index, uint32_t dimension) {
    rooks_uint2 halves = {(uint32_t)seed, (uint32_t)(seed >> 32)};
    rooks_uint2 words = $_fractions(halves, $PIXEL, index, dimension / 2u);
    return dimension % 2u == 0u ? words.x : words.y;
}

ROOKS_FUNCTION float $_sample(
    uint64_t seed, $PIXEL_PARAMETERS, uint32_t index, uint32_t dimension) {
    return (float)($_fraction(seed, $PIXEL, index, dimension) >> 8) / 16777216.0f;
}

#ifdef ROOKS_PLUGIN
#ifndef ROOKS_SETUP_DEFINED
#define ROOKS_SETUP_DEFINED
typedef struct { uint64_t seed, count; uint32_t width, height; } rooks_setup;
#endif
#ifdef __cplusplus
extern "C" {
#endif

#ifdef _WIN32
__declspec(dllexport)
#endif
float rooks_sample(const rooks_setup *setup, uint32_t pixel, uint32_t index, uint32_t dimension) {
    return $_sample(setup->seed, $PLUGIN_PIXEL, index, dimension);
}

#ifdef _WIN32
__declspec(dllexport)
#endif
void rooks_fill(const rooks_setup *setup, const uint32_t *pixels, const uint32_t *indices,
                size_t length, uint32_t pair, float *xs, float *ys) {
    const uint64_t seed = setup->seed;
    for (size_t i = 0; i < length; ++i) {
        const uint32_t pixel = pixels[i];
        const rooks_float2 values = $_pair(seed, $PLUGIN_PIXEL, indices[i], pair);
        xs[i] = values.x;
        ys[i] = values.y;
    }
}

#ifdef __cplusplus
}
#endif
#endif
