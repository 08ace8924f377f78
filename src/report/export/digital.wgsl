fn $_fractions(seed: vec2u, pixel: u32, index: u32, pair: u32) -> vec2u {
    let digits = $_padded(seed, pixel, index, pair / $_PAIRS);

    // The matrices give each value with its bits reversed.
    let first = (pair % $_PAIRS) * 256u;
    let x = $_product(first, digits);
    let y = $_product(first + 128u, digits);
    let keys: vec2u = vec2u($_key(seed, pixel, pair, 0u), $_key(seed, pixel, pair, 1u));
    if $_IS_OWEN == 1u {
        return vec2u($_reverse($_owen(x, keys.x)), $_reverse($_owen(y, keys.y)));
    }
    return vec2u($_reverse(x) ^ keys.x, $_reverse(y) ^ keys.y);
}
