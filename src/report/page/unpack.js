// The inverse of pack.rs.
async function inflate(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

// The bits of the f32 of each pixel's red, green and blue. So is `guide`, if there is one.
async function unpack({ bits, text }, count, guide) {
  const bytes = await inflate(text);
  const numbers = new Int32Array(3 * count);
  for (let i = 0, at = 0; i < numbers.length; i++) {
    let number = 0;
    for (let shift = 0, byte = 128; byte >= 128; shift += 7) number |= ((byte = bytes[at++]) & 127) << shift;
    numbers[i] = (number >>> 1) ^ -(number & 1);
  }
  const dropped = 23 - bits;
  const words = new Int32Array(3 * count);
  for (let pixel = 0, i = 0; pixel < count; pixel++) {
    for (let channel = 0; channel < 3; channel++, i++) {
      const guess = guide ? guide[i] : pixel > 0 ? words[i - 3] : 0;
      const size = ((guess & 0x7fffffff) + (1 << (dropped - 1))) >>> dropped;
      const gap = numbers[count + pixel] + (channel === 1 ? 0 : numbers[channel * count + pixel]);
      const code = (guess < 0 ? -size : size) + gap;
      words[i] = (Math.abs(code) << dropped) | (code & 0x80000000);
    }
  }
  return words;
}
