// A hash with full avalanche (Wellons's "lowbias32").
fn $_mix(value: u32) -> u32 {
    var x = (value ^ (value >> 16)) * 0x7feb352du;
    x = (x ^ (x >> 15)) * 0x846ca68bu;
    return x ^ (x >> 16);
}

// A sum of 64 bits, in words of 32. The low word is x.
fn $_add64(a: vec2u, b: vec2u) -> vec2u {
    var sum: vec2u = vec2u(a.x + b.x, a.y + b.y);
    if sum.x < a.x {
        sum.y += 1u;
    }
    return sum;
}

fn $_multiply64(a: vec2u, b: vec2u) -> vec2u {
    return vec2u(a.x * b.x, $_high_product(a.x, b.x) + a.x * b.y + a.y * b.x);
}

// The SplitMix64 finaliser (Steele, Lea and Flood, 2014).
fn $_mix64(value: vec2u) -> vec2u {
    var z: vec2u = value;
    z = vec2u(z.x ^ (z.x >> 30) ^ (z.y << 2), z.y ^ (z.y >> 30));
    z = $_multiply64(z, vec2u(0x1ce4e5b9u, 0xbf58476du));
    z = vec2u(z.x ^ (z.x >> 27) ^ (z.y << 5), z.y ^ (z.y >> 27));
    z = $_multiply64(z, vec2u(0x133111ebu, 0x94d049bbu));
    return vec2u(z.x ^ (z.x >> 31) ^ (z.y << 1), z.y ^ (z.y >> 31));
}

// Random bits for each pixel, group of dimensions and purpose. Only the last step depends on the
// pixel, so a compiler can do the rest once for many pixels.
fn $_key(seed: vec2u, pixel: u32, group: u32, purpose: u32) -> u32 {
    let golden: vec2u = vec2u(0x7f4a7c15u, 0x9e3779b9u);
    let label: vec2u = $_add64(vec2u((group << 8) | purpose, group >> 24), vec2u(1u, 0u));
    let root: vec2u = $_mix64($_add64(seed, golden));
    return $_mix(pixel ^ $_mix64($_add64(root, $_multiply64(label, golden))).x);
}

// An Owen scramble of a word whose bits are reversed (Vegdahl, 2021).
fn $_owen(value: u32, scramble: u32) -> u32 {
    var x = ((value ^ (value * 0x3d20adeau)) + scramble) * ((scramble >> 16) | 1u);
    x ^= x * 0x05526c56u;
    return x ^ (x * 0x53a22864u);
}

// An Owen scramble of the index that leaves 0 in place.
fn $_shuffle(index: u32, scramble: u32) -> u32 {
    return $_reverse($_owen($_reverse(index), scramble) ^ $_owen(0u, scramble));
}

// Each further block of dimensions takes the samples in an order of its own.
fn $_padded(seed: vec2u, pixel: u32, index: u32, block: u32) -> u32 {
    if block == 0u {
        return index;
    }
    return $_shuffle(index, $_key(seed, pixel, block, 255u));
}

// A binary matrix times `digits`. From `first` on, the table holds 16 products for each 4 digits.
fn $_product(first: u32, digits: u32) -> u32 {
    var sum = $_word(first + (digits & 15u));
    var row = first;
    var rest = digits >> 4;
    while rest != 0u {
        row += 16u;
        sum ^= $_word(row + (rest & 15u));
        rest >>= 4;
    }
    return sum;
}

// Each of 32 pairs takes the points in an order of its own. The table starts with their matrices.
fn $_reordered(index: u32, pair: u32) -> u32 {
    return (index & 0xffff0000u) ^ $_product((pair % 32u) * 64u, index & 0xffffu);
}

// Folds the unit interval at its middle (Hickernell, 2002).
fn $_tent(x: u32) -> u32 {
    return (x ^ (0u - (x >> 31))) << 1;
}
