//! Exported samplers, compiled and run. scripts/test_shaders.py runs the shaders.

use crate::Folder;
use rooks::{SamplerSpec, Setup};

/// Each sampler's name, and the prefix of its function.
const EXPORTED: [(&str, &str); 8] = [
    ("blue", "rooks_blue"),
    ("blue:best-at=4", "rooks_blue_best_at_4"),
    ("tuned", "rooks_tuned"),
    ("sz", "rooks_sz"),
    ("sobol-padded", "rooks_sobol_padded"),
    ("sobol-padded:scramble=xor", "rooks_sobol_padded_scramble_xor"),
    ("lattice", "rooks_lattice"),
    ("lattice:fold=tent:vector=ckn", "rooks_lattice_fold_tent_vector_ckn"),
];
const STRICT: [&str; 5] = ["-O1", "-Wall", "-Wextra", "-Werror", "-pedantic"];

/// Whether its functions take a column and a row. The cases' image is 8192 pixels wide.
fn is_blue(name: &str) -> bool {
    name.starts_with("blue")
}

/// Seeds, pixels, indices and dimensions of every magnitude, each before its value times 2^24.
fn cases(name: &str) -> Vec<[u64; 5]> {
    let spec: SamplerSpec = name.parse().unwrap();
    let mut state = 1u64;
    let mut number = |bits: u64| {
        let mut next = || {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            state >> 32
        };
        (next() << 32 | next()) >> (64 - bits) >> (next() % bits)
    };
    let case = |_| {
        let [seed, pixel, index, dimension] = [64, 32, 32, 32].map(&mut number);
        let pixel = if is_blue(name) { pixel % (1 << 26) } else { pixel };
        let mut setup = Setup::new(seed, 1);
        setup.size = [8192; 2];
        let sampler = spec.build(&setup).unwrap();
        let value = sampler.sample(pixel as u32, index as u32, dimension as u32);
        [seed, pixel, index, dimension, (value * (1 << 24) as f32) as u64]
    };
    (0..500).map(case).collect()
}

fn exported(extension: &str) -> Folder {
    let folder = Folder::new();
    for (name, prefix) in EXPORTED {
        folder.run(&format!("export {name} -o {prefix}.{extension}"));
    }
    folder
}

/// A program that includes all the files together, and fails unless each gives our values.
fn c_program() -> String {
    let mut includes = String::new();
    let mut checks = String::new();
    for (name, prefix) in EXPORTED {
        includes += &format!("#include \"{prefix}.h\"\n").repeat(2);
        let rows: Vec<String> = cases(name)
            .iter()
            .map(|case| format!("{{{}}}", case.map(|n| format!("{n}u")).join(",")))
            .collect();
        let pixel = if is_blue(name) { "c[i][1] % 8192, c[i][1] / 8192" } else { "c[i][1]" };
        checks += &format!(
            "{{ static const uint64_t c[500][5] = {{{}}};
              for (int i = 0; i < 500; ++i)
                if ({prefix}_sample(c[i][0], {pixel}, c[i][2], c[i][3]) * 16777216.0f != c[i][4]) return 1; }}\n",
            rows.join(",")
        );
    }
    format!("{includes}int main(void) {{\n{checks}return 0; }}\n")
}

fn compile_and_run(folder: &Folder, compiler: &str, arguments: &[&str]) {
    folder.tool(compiler, &[arguments, &["-o", "program"]].concat());
    folder.tool(folder.path("program"), &[]);
}

#[test]
fn the_c_gives_our_values_and_is_a_plugin_too() {
    let folder = exported("h");
    folder.write("main.c", c_program());
    compile_and_run(&folder, "cc", &[&STRICT[..], &["-std=c99", "main.c"]].concat());
    for name in ["tuned", "blue"] {
        let line =
            format!("-std=c99 -shared -fPIC -DROOKS_PLUGIN -x c rooks_{name}.h -o lib{name}.so");
        folder.tool("cc", &Vec::from_iter(STRICT.into_iter().chain(line.split(' '))));
        let render = |name: &str| {
            folder.render(&format!("cornell --size 20x16 --spp 37 --seed 5 --sampler {name}"))
        };
        assert_eq!(render(&format!("plugin:lib{name}.so")), render(name));
    }
}

#[test]
fn a_table_in_a_buffer_gives_the_same_values() {
    let folder = Folder::new();
    folder.run("export blue -o table.bin -o blue.h");
    assert!(folder.read("blue.h").len() < 12_000);
    let setup = Setup::new(7, 1);
    let sampler = "blue".parse::<SamplerSpec>().unwrap().build(&setup).unwrap();
    let [x, y] = [6, 7].map(|dimension| sampler.sample(2 * 256 + 1, 99, dimension) * 16_777_216.0);
    folder.write(
        "main.c",
        format!(
            "#include <stdint.h>\n#include <stdio.h>\nconst uint32_t *rooks_blue_table;\n#include \"blue.h\"
             int main(void) {{
                 static uint32_t words[1 << 16];
                 if (!fread(words, 4, 1 << 16, fopen(\"table.bin\", \"rb\"))) return 2;
                 rooks_blue_table = words;
                 rooks_float2 pair = rooks_blue_pair(7, 1, 2, 99, 3);
                 return pair.x * 16777216.0f != {x} || pair.y * 16777216.0f != {y};
             }}\n"
        ),
    );
    compile_and_run(&folder, "cc", &[&STRICT[..], &["main.c"]].concat());
}

#[test]
fn the_rust_gives_our_values() {
    let folder = exported("rs");
    let mut modules = String::new();
    let mut checks = String::new();
    for (name, prefix) in EXPORTED {
        modules += &format!("mod {prefix};\n");
        let pixel = if is_blue(name) { "p % 8192, p / 8192" } else { "p" };
        let cases = cases(name);
        checks += &format!("check(|s, p, i, d| {prefix}::sample(s, {pixel}, i, d), &{cases:?});\n");
    }
    let check = "fn check(sample: fn(u64, u32, u32, u32) -> f32, cases: &[[u64; 5]]) {
        for c in cases { assert_eq!(sample(c[0], c[1] as u32, c[2] as u32, c[3] as u32) * 16777216.0, c[4] as f32); }
    }";
    folder.write("main.rs", format!("{modules}{check}\nfn main() {{\n{checks}}}\n"));
    compile_and_run(&folder, "rustc", &["-D", "warnings", "main.rs"]);
}

#[test]
#[ignore = "needs c++"]
fn the_c_is_c_plus_plus_too() {
    let folder = exported("h");
    folder.write("main.cpp", c_program());
    compile_and_run(&folder, "c++", &[&STRICT[..], &["-std=c++11", "main.cpp"]].concat());
}

#[test]
#[ignore = "needs clang"]
fn the_c_is_device_code_too() {
    let folder = exported("h");
    let mut kernel = "#define __CUDACC__\n#define __host__ __attribute__((host))
        #define __device__ __attribute__((device))\n"
        .to_owned();
    for (name, prefix) in EXPORTED {
        let pixel = if is_blue(name) { "i, i" } else { "i" };
        kernel += &format!(
            "#include \"{prefix}.h\"
             __attribute__((global)) void {prefix}(float *out, unsigned i) {{ *out = {prefix}_pair(i, {pixel}, i, i).y; }}\n"
        );
    }
    folder.write("kernel.cu", kernel);
    let line = "--cuda-device-only --cuda-gpu-arch=sm_70 -nocudainc -nocudalib -O1 -S kernel.cu -o kernel.ptx";
    folder.tool("clang", &Vec::from_iter(line.split(' ')));
    assert_eq!(folder.text("kernel.ptx").matches(".entry").count(), EXPORTED.len());
}

#[test]
#[ignore = "needs glslangValidator"]
fn the_glsl_is_valid_in_each_version() {
    let folder = exported("glsl");
    let all: String = EXPORTED.map(|(_, prefix)| folder.text(&format!("{prefix}.glsl"))).concat();
    let call = |(name, prefix): (&str, &str)| {
        let pixel = if is_blue(name) { "2u, 2u" } else { "2u" };
        format!("{prefix}_sample(uvec2(1u, 0u), {pixel}, 3u, 4u)")
    };
    let sum = EXPORTED.map(call).join(" + ");
    for version in ["400", "460", "310 es\nprecision highp float;\nprecision highp int;"] {
        folder.write(
            "all.frag",
            format!("#version {version}\n{all}out float sum;\nvoid main() {{ sum = {sum}; }}\n"),
        );
        folder.tool("glslangValidator", &["all.frag"]);
    }
}

#[test]
fn two_headers_of_points_are_included_together() {
    let folder = Folder::new();
    folder.run("points sobol:scramble=none -n 4 -o first.h");
    folder.run("points halton:scramble=none -n 8 --dims 3 -o 2nd-set.h");
    folder.write(
        "main.c",
        "#include \"first.h\"\n#include \"2nd-set.h\"
         int main(void) { return ROOKS_COUNT != 4 || ROOKS_2ND_SET_COUNT != 8
             || rooks_points[0][3][0] != rooks_first_points[0][3][0] || rooks_2nd_set_points[0][4][0] != 0.125; }\n",
    );
    compile_and_run(&folder, "cc", &[&STRICT[..], &["main.c"]].concat());
}

#[test]
fn what_cannot_be_exported_is_refused_before_any_file_is_written() {
    let folder = Folder::new();
    folder.refuses(2, "export pmj02 -o a.h", &["tuned, sz, sobol-padded, lattice", "rooks points"]);
    folder.refuses(2, "export tuned:screen=blue -o a.h", &["count"]);
    folder.refuses(2, "export tuned -o a.h -o a.py", &["a.py", ".glsl"]);
    assert!(!folder.path("a.h").exists());
}
