"""The figures of docs/sph.md."""

from lab import bias, by_sampler, place, render, rooks, table

CONTACT = "blue-spheres --region contact"
GLOSSY = f"{CONTACT} --set materials.blue.type=glossy --set materials.floor.type=glossy"
FILTER = "teapots-checker --region 130,80,64,64 --filter gaussian"
GLOWING = "teapots-square-light --region 200,170,40,40 --set shapes.2.emission=20"


def claims() -> None:
    source = "render teapots-textured --size 3000x3000 --spp 1"
    rooks(source)
    picture = f"{place(source).name}.exr --size 200x200"
    rows = []
    for use, scene, spp, sampler, rival, claim in [
        ("Resampling", picture, 16, "sph", "random", "-17.7%"),
        ("Filter", FILTER, 10, "sph:filter=relax", "sph", "-32%"),
        *(("Diffuse lobe", CONTACT, n, "sph:scatter=diffuse", "sph", "less") for n in (2, 4, 10)),
        ("Diffuse lobe", CONTACT, 64, "sph:scatter=diffuse", "sph", "-"),
        ("Glossy lobe", GLOSSY, 10, "sph:scatter=glossy", "sph", "-"),
        (
            "Primary rays",
            "teapots-checker --size 200x200",
            6,
            "sph:primary=adaptive",
            "sph",
            "+4.1%",
        ),
        ("Emitting mesh", GLOWING, 16, "sph:light=relax", "sph", "-"),
    ]:
        line = f"compare {scene} --spp {spp} --samplers {sampler},{rival},pmj02 --trials 4"
        rms = {name: row["rms"] for name, row in by_sampler(rooks(line)["results"]).items()}
        against = [f"{rms[sampler] / rms[other] - 1:+.0%}" for other in (rival, "pmj02")]
        rows.append([use, spp, f"`{sampler}`", f"`{rival}`", claim, *against])
    head = ["Application", "spp", "Sampler", "Rival", "Russell", "Ours, against the rival"]
    table("sph-claims", [*head, "Against `pmj02`"], rows)


def convergence() -> None:
    rows = []
    for scene, sampler in [
        ("teapots-checker --region 150,100,40,40 --filter gaussian", "sph:filter=relax"),
        (CONTACT, "sph:scatter=diffuse"),
        (GLOSSY, "sph:scatter=glossy"),
        ("teapots-checker --region 150,100,40,40", "sph:primary=adaptive"),
        (GLOWING, "sph:light=relax"),
    ]:
        truth = render(f"{scene} --sampler sobol --spp 16384")
        for spp in (16, 128):
            measured = bias(f"{scene} --sampler {sampler} --spp {spp}", truth, seeds=4)
            rows.append([f"`{sampler}`", spp, *measured])
    table("sph-bias", ["Sampler", "spp", "rms", "Mean signed error", "Bias, share of MSE"], rows)
