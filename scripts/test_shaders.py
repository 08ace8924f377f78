"""Runs the exported WGSL, GLSL and HLSL through Vulkan, and compares them with `rooks points`.

It needs glslangValidator, spirv-cross and a Vulkan driver; Mesa's lavapipe will do.
"""

import os
import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import wgpu

ROOKS = os.environ.get("ROOKS", str(Path(__file__).resolve().parents[1] / "target/release/rooks"))
SAMPLERS = ("blue", "tuned", "sz", "sobol-padded:scramble=xor", "lattice:fold=tent")
SEED = 0xFEDC_BA98_F654_3210
# Enough for two rows of pixels, three digits of the index in base 16, and a second block of pairs.
WIDTH, PIXELS, COUNT, PAIRS = 5, 8, 260, 34

# Each computes one pair, its first value by `pair` and its second by `sample`.
KERNELS = {
    "wgsl": """
@group(0) @binding(1) var<storage, read_write> values: array<vec2f>;
@compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3u) {
    let seed = vec2u(SEED);
    values[PLACE] = vec2f(FIRST, SECOND);
}""",
    "glsl": """
layout(std430, binding = 1) buffer Values { vec2 values[]; };
layout(local_size_x = 1) in;
void main() {
    uvec3 id = gl_GlobalInvocationID;
    uvec2 seed = uvec2(SEED);
    values[PLACE] = vec2(FIRST, SECOND);
}""",
    "hlsl": """
RWStructuredBuffer<float2> values : register(u1);
[numthreads(1, 1, 1)] void main(uint3 id : SV_DispatchThreadID) {
    uint2 seed = uint2(SEED);
    values[PLACE] = float2(FIRST, SECOND);
}""",
}


def call(line: str, folder: Path, program: str = ROOKS) -> None:
    done = subprocess.run(
        [program, *line.split()], cwd=folder, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, f"{program} {line}\n{done.stdout}{done.stderr}"


def shader(sampler: str, language: str, exported: str) -> str:
    """The exported file within a kernel, after the buffer that its head says to declare."""
    prefix = "rooks_" + re.sub(r"\W", "_", sampler)
    pixel = f"id.z % {WIDTH}u, id.z / {WIDTH}u" if sampler == "blue" else "id.z"
    kernel = KERNELS[language]
    for mark, code in {
        "SEED": f"{SEED % 2**32}u, {SEED >> 32}u",
        "PLACE": f"(id.z * {COUNT}u + id.y) * {PAIRS}u + id.x",
        "FIRST": f"{prefix}_pair(seed, {pixel}, id.y, id.x).x",
        "SECOND": f"{prefix}_sample(seed, {pixel}, id.y, 2u * id.x + 1u)",
    }.items():
        kernel = kernel.replace(mark, code)
    version = "#version 450\n" if language == "glsl" else ""
    buffer = "".join(re.findall(r"as in:\n//(.*\n)", exported))
    return version + buffer + exported + kernel


def run(device: Any, code: str | bytes, label: str, table: bytes | None) -> Any:
    usage = wgpu.BufferUsage.STORAGE | wgpu.BufferUsage.COPY_SRC
    buffers = {1: device.create_buffer(size=PIXELS * COUNT * PAIRS * 8, usage=usage)}
    if table:
        buffers[0] = device.create_buffer_with_data(data=table, usage=usage)
    module = device.create_shader_module(code=code, label=label)
    pipeline = device.create_compute_pipeline(
        layout="auto", compute={"module": module, "entry_point": "main"}
    )
    entries = [{"binding": at, "resource": {"buffer": buffer}} for at, buffer in buffers.items()]
    group = device.create_bind_group(layout=pipeline.get_bind_group_layout(0), entries=entries)
    encoder = device.create_command_encoder()
    compute = encoder.begin_compute_pass()
    compute.set_pipeline(pipeline)
    compute.set_bind_group(0, group)
    compute.dispatch_workgroups(PAIRS, COUNT, PIXELS)
    compute.end()
    device.queue.submit([encoder.finish()])
    return np.frombuffer(device.queue.read_buffer(buffers[1]), np.float32)


def check(device: Any, sampler: str, in_buffer: bool, folder: Path) -> None:
    shape = f"--size {WIDTH}x2 --sets {PIXELS} -n {COUNT} --dims {2 * PAIRS}"
    call(f"points {sampler} {shape} --seed {SEED} -o points.npy", folder)
    expected = np.load(folder / "points.npy").ravel()
    call(f"export {sampler} -o x.wgsl -o x.glsl -o x.hlsl" + " -o x.bin" * in_buffer, folder)
    table = (folder / "x.bin").read_bytes() if in_buffer else None
    for language in KERNELS:
        source = folder / f"x.{language}"
        text = shader(sampler, language, source.read_text())
        source.write_text(text)
        code: str | bytes = text
        if language != "wgsl":
            dialect = "-D -e main" if language == "hlsl" else ""
            call(f"-V {dialect} -S comp {source.name} -o x.spv", folder, "glslangValidator")
            call("x.spv --hlsl --shader-model 50", folder, "spirv-cross")
            call("x.spv --msl", folder, "spirv-cross")
        if language == "hlsl":
            code = (folder / "x.spv").read_bytes()
        if not in_buffer and not sampler.startswith("lattice"):
            # Lavapipe takes too long to compile a long constant array, so this only validates.
            device.create_shader_module(code=code, label="comp")
            continue
        # The label tells wgpu the stage of GLSL, which it reads with naga.
        found = run(device, code, "comp", table)
        case = f"{sampler} in {language}, its table in {'a buffer' if table else 'the source'}"
        assert np.array_equal(found, expected), case
        print(f"{case}: {found.size} values agree")


def main() -> None:
    adapter = wgpu.gpu.request_adapter_sync()
    print(adapter.summary)
    device = adapter.request_device_sync()
    with tempfile.TemporaryDirectory() as folder:
        for sampler in SAMPLERS:
            for in_buffer in (True, False):
                check(device, sampler, in_buffer, Path(folder))


if __name__ == "__main__":
    main()
