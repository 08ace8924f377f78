fn $_fractions(seed: vec2u, pixel: u32, index: u32, pair: u32) -> vec2u {
    let radical_inverse = $_reverse($_padded(seed, pixel, index, pair / 16u));

    // The table is the generating vector.
    let first = (pair % 16u) * 2u;
    let x = radical_inverse * $_word(first) + $_key(seed, pixel, pair, 0u);
    let y = radical_inverse * $_word(first + 1u) + $_key(seed, pixel, pair, 1u);
    if $_IS_FOLDED == 1u {
        return vec2u($_tent(x), $_tent(y));
    }
    return vec2u(x, y);
}
