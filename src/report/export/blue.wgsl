fn $_fractions(seed: vec2u, x: u32, y: u32, index: u32, pair: u32) -> vec2u {
    // All pixels take the same points. Each further block of 32 pairs shuffles them.
    let root = $_mix(seed.x + (seed.y + 1u) * 0x9e3779b9u);
    var digits = index;
    if pair >= 32u {
        digits = $_shuffle(index, $_mix(root - pair / 32u));
    }
    digits = $_reordered(digits, pair);

    // The tile gives the top 8 digits of the pixel's shift, two pixels to a word. Each pair moves
    // the tile by a random offset, mirrors each axis or not, and shifts the last 3 of those digits.
    let bits = $_mix(root + pair);
    let texel = ((y + (bits >> 25)) % 128u) * 128u + (x + (bits >> 18)) % 128u;
    var shift = $_word($_TILE + texel / 2u);
    if texel % 2u == 1u {
        shift >>= 16;
    }
    shift ^= (((bits >> 3) & 0x0101u) * 0xf8u) ^ (bits & 0x0707u);

    // The other 16 digits are white noise.
    let fine = $_mix((x + (y << 16)) ^ bits);
    let u = $_product($_SCRAMBLES, digits) ^ (shift << 24) ^ ((fine << 16) >> 8);
    let v = $_product($_SCRAMBLES + 128u, digits) ^ ((shift >> 8) << 24) ^ ((fine >> 16) << 8);
    return vec2u(u, v);
}
