#!/bin/bash
# Checks other platforms from x86-64 Linux: type-checks macOS and Windows, and on ARM Linux under
# qemu runs the samplers' tests and compares points and 8-bit renders with this machine's.
#
# It needs micromamba, and Debian's gcc-aarch64-linux-gnu and qemu-user. The toolchains come from
# conda-forge, into target/platforms. ROOKS names the host's binary.
set -euo pipefail
cd "$(dirname "$0")/.."
home=$PWD/target/platforms
rooks=${ROOKS:-$PWD/target/release/rooks}
arm=aarch64-unknown-linux-gnu

# with_rust VERSION TARGET COMMAND...
with_rust() {
    local prefix=$home/rust-$1
    [[ -d $prefix ]] || micromamba create --quiet --yes --prefix "$prefix" -c conda-forge "rust=$1"
    [[ -d $prefix/lib/rustlib/$2 ]] ||
        micromamba install --quiet --yes --prefix "$prefix" -c conda-forge "rust-std-$2=$1"
    RUSTC=$prefix/bin/rustc CARGO_TARGET_DIR=$home/target "$prefix/bin/cargo" "${@:3}" \
        --target "$2" --ignore-rust-version
}

for target in aarch64-apple-darwin x86_64-pc-windows-msvc; do
    with_rust 1.96 $target check
    echo "$target type-checks"
done

export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=qemu-aarch64
export QEMU_LD_PREFIX=/usr/aarch64-linux-gnu
with_rust 1.94 $arm test --package rooks-sampler --lib --tests
with_rust 1.94 $arm build

[[ -n ${ROOKS:-} ]] || cargo build --release
# same EXTENSION ARGUMENT...
same() {
    "$rooks" "${@:2}" -o "$home/host.$1" >/dev/null
    env -u ROOKS_SIMD qemu-aarch64 "$home/target/$arm/debug/rooks" "${@:2}" -o "$home/arm.$1" >/dev/null
    cmp "$home/host.$1" "$home/arm.$1"
    echo "the same on ARM: rooks ${*:2}"
}
for sampler in random halton sobol pmj02 tuned lattice cmj oa; do
    same csv points $sampler -n 49 --dims 8 --sets 4
done
for scene in cornell-materials teapots-sky; do
    same png render $scene --size 32x32 --spp 4
done
