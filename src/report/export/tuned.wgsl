fn $_fractions(seed: vec2u, pixel: u32, index: u32, pair: u32) -> vec2u {
    let digits = $_reordered($_padded(seed, pixel, index, pair / 32u), pair);

    // A random digital shift makes it unbiased. Its low bits, which no value shows, choose one of
    // 8 scrambles, and whether to swap the axes.
    let shift: vec2u = vec2u($_key(seed, pixel, pair, 0u), $_key(seed, pixel, pair, 1u));
    let first = $_SCRAMBLES + (shift.x & 7u) * 256u;
    let swap = (shift.x & 8u) * 16u;
    let x = $_product(first + swap, digits);
    let y = $_product(first + 128u - swap, digits);
    return vec2u(x ^ shift.x, y ^ shift.y);
}
