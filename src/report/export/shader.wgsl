fn $_word(at: u32) -> u32 {
    return $_table[at];
}

fn $_reverse(x: u32) -> u32 {
    return reverseBits(x);
}

// The high word of a product, from halves of 16 bits.
fn $_high_product(a: u32, b: u32) -> u32 {
    let lower = (a >> 16) * (b & 0xffffu) + (((a & 0xffffu) * (b & 0xffffu)) >> 16);
    let middle = (a & 0xffffu) * (b >> 16) + (lower & 0xffffu);
    return (a >> 16) * (b >> 16) + (lower >> 16) + (middle >> 16);
}

// BODY

fn $_pair(seed: vec2u, $PIXEL_PARAMETERS, index: u32, pair: u32) -> vec2f {
    let words: vec2u = $_fractions(seed, $PIXEL, index, pair);
    return vec2f(f32(words.x >> 8), f32(words.y >> 8)) * (1.0 / 16777216.0);
}

// One value as a fraction of 2^32. Its top 24 bits count.
fn $_fraction(seed: vec2u, $PIXEL_PARAMETERS, index: u32, dimension: u32) -> u32 {
    let words: vec2u = $_fractions(seed, $PIXEL, index, dimension / 2u);
    if dimension % 2u == 0u {
        return words.x;
    }
    return words.y;
}

fn $_sample(seed: vec2u, $PIXEL_PARAMETERS, index: u32, dimension: u32) -> f32 {
    return f32($_fraction(seed, $PIXEL, index, dimension) >> 8) * (1.0 / 16777216.0);
}
