//! Blender's files. The user's own Blender runs `convert.py`, which writes a scene file, a GLB and
//! the world's image into the cache. They serve until Blender, the file or one that it links changes.

use crate::error::{Error, Result, invalid};
use crate::files;
use crate::scene::data::Findings;
use serde::{Deserialize, Serialize};
use std::env;
use std::fs;
use std::path::{self, Path, PathBuf};
use std::process::{Command, Output, Stdio};

/// The first is run, and imports the others.
const SCRIPTS: [(&str, &str); 5] = [
    ("convert.py", include_str!("convert.py")),
    ("glb.py", include_str!("glb.py")),
    ("lights.py", include_str!("lights.py")),
    ("report.py", include_str!("report.py")),
    ("shaders.py", include_str!("shaders.py")),
];
const SCENE: &str = "scene.toml";
const OUTPUTS: [&str; 3] = ["scene.glb", "world.pfm", SCENE];
const REPORT: &str = "report.json";

/// What the script tells of a conversion.
#[derive(Deserialize, Serialize)]
struct Report {
    /// The images, libraries and caches that the file links.
    inputs: Vec<PathBuf>,
    warnings: Vec<String>,
    notes: Vec<String>,
    /// See [`Conversion::hash`]. It is added afterwards.
    #[serde(default)]
    hash: String,
}

struct Conversion<'a> {
    file: &'a Path,
    absolute: PathBuf,
    program: PathBuf,
    /// Stands for the scripts, the file and the program.
    source: String,
    folder: PathBuf,
}

/// The path of the scene file that `file` is converted into.
pub fn convert(file: &Path, findings: &mut Findings) -> Result<PathBuf> {
    let name = file.display();
    let scripts = SCRIPTS.map(|(_, text)| text).concat();
    let contents = files::hash_text(scripts.as_bytes()) + &files::hash_text(&files::read(file)?);
    let program = find_blender().ok_or_else(|| {
        invalid!("{name}: only Blender can read it, and none was found; install Blender 3.4 or later, or set ROOKS_BLENDER to its program")
    })?;
    let source = contents + &stamp(&files::identity(&program));
    // Blender looks for linked files beside a symbolic link, not beside its target.
    let absolute = path::absolute(file).map_err(Error::io("read", file))?;
    let key = files::hash_text(format!("{:?}", [&absolute, &program]).as_bytes());
    let folder = files::cache_folder().join("blender").join(&key[..16]);
    let conversion = Conversion { file, absolute, program, source, folder };
    let report = conversion.cached().map_or_else(|| conversion.run(), Ok)?;

    let saved = format!(
        "converted into {}; a copy of that folder needs no Blender",
        conversion.folder.join(SCENE).display()
    );
    findings.inputs.extend(report.inputs);
    findings.warnings.extend(report.warnings.iter().map(|text| format!("{name}: {text}")));
    findings
        .notes
        .extend(report.notes.iter().chain([&saved]).map(|text| format!("{name}: {text}")));
    Ok(conversion.folder.join(SCENE))
}

fn find_blender() -> Option<PathBuf> {
    let mut folders: Vec<PathBuf> = env::split_paths(&env::var_os("PATH").unwrap_or_default())
        .filter(|folder| folder.is_absolute())
        .collect();
    if let Some(given) = env::var_os("ROOKS_BLENDER").filter(|given| !given.is_empty()) {
        let given = PathBuf::from(given);
        let is_bare_name = given.components().count() == 1;
        let mut on_path = folders.iter().map(|folder| folder.join(&given));
        return on_path.find(|path| is_bare_name && path.is_file()).or(Some(given));
    }
    // Windows has a folder for each version, such as "Blender 4.2". The latest comes first.
    if let Some(programs) = env::var_os("ProgramFiles") {
        let versions = fs::read_dir(Path::new(&programs).join("Blender Foundation"));
        let mut versions: Vec<_> =
            versions.into_iter().flatten().flatten().map(|entry| entry.path()).collect();
        versions.sort();
        folders.extend(versions.into_iter().rev());
    }
    let name = format!("blender{}", env::consts::EXE_SUFFIX);
    let roots = [PathBuf::from("/")].into_iter().chain(dirs::home_dir());
    let bundles = roots.map(|root| root.join("Applications/Blender.app/Contents/MacOS/Blender"));
    folders.iter().map(|folder| folder.join(&name)).chain(bundles).find(|path| path.is_file())
}

/// The path, length and modification time of a file, or of all the files within a folder.
fn stamp(path: &Path) -> String {
    let Ok(entries) = fs::read_dir(path) else {
        let facts = fs::metadata(path).map(|facts| (facts.len(), facts.modified().ok()));
        return format!("{:?}", (path, facts.ok()));
    };
    let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
    // A link to a folder could lead in a circle.
    paths.retain(|path| !(path.is_symlink() && path.is_dir()));
    paths.sort();
    paths.iter().map(|path| stamp(path)).collect()
}

/// The last error that Blender or the script printed, or else how it ended.
fn cause_of_failure(output: &Output) -> String {
    let text =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes)).concat();
    let is_cause = |line: &&str| line.contains("Error: ") && !line.contains("script failed");
    match text.lines().rfind(is_cause) {
        Some(line) => {
            line.trim_start_matches("RuntimeError: ").trim_start_matches("Error: ").into()
        }
        None => format!("{}. {}", output.status, text.trim().lines().last().unwrap_or("")),
    }
}

impl Conversion<'_> {
    /// Of all that the conversion read and wrote. A missing file counts too, as it may turn up.
    /// A folder, or a file too large to read, counts by its [`stamp`].
    fn hash(&self, report: &Report) -> String {
        let outputs = OUTPUTS.map(|name| self.folder.join(name));
        let mut hashes = self.source.clone();
        for path in report.inputs.iter().chain(&outputs) {
            let bytes = if path.is_file() { files::read(path).ok() } else { None };
            hashes += &bytes.map_or_else(|| stamp(path), |bytes| files::hash_text(&bytes));
        }
        files::hash_text(hashes.as_bytes())
    }

    fn cached(&self) -> Option<Report> {
        let report = serde_json::from_slice(&fs::read(self.folder.join(REPORT)).ok()?).ok()?;
        Some(report).filter(|report: &Report| report.hash == self.hash(report))
    }

    /// Works in a folder of its own, so that processes that start together see only whole files.
    fn run(&self) -> Result<Report> {
        let Conversion { file, program, folder, .. } = self;
        let scratch = fs::create_dir_all(folder)
            .and_then(|()| tempfile::tempdir_in(path::absolute(folder)?))
            .map_err(Error::io("write", folder))?;
        let scratch = scratch.path();
        for (name, text) in SCRIPTS {
            fs::write(scratch.join(name), text).map_err(Error::io("write", folder))?;
        }
        let failure = |cause: String| {
            let [name, program] = [*file, program.as_path()].map(Path::display);
            let cause = cause.trim_end_matches(['.', ' ']);
            invalid!(
                "{name}: {program} could not convert it: {cause}. Check that this Blender opens the file, which a later one may have saved; ROOKS_BLENDER chooses the program"
            )
        };
        let output = Command::new(program)
            .args(["--background", "--factory-startup", "--disable-autoexec", "-noaudio"])
            // Threads sum normals in any order, which would change the fingerprint.
            .args(["--threads", "1", "--python-exit-code", "1", "--python"])
            .arg(scratch.join(SCRIPTS[0].0))
            .arg("--")
            .arg(&self.absolute)
            .arg(scratch)
            .stdin(Stdio::null())
            .output()
            .map_err(|cause| failure(cause.to_string()))?;
        // The script writes it last.
        let report = fs::read(scratch.join(REPORT)).unwrap_or_default();
        let mut report: Report =
            serde_json::from_slice(&report).map_err(|_| failure(cause_of_failure(&output)))?;

        for name in OUTPUTS {
            let [written, kept] = [scratch, folder].map(|folder| folder.join(name));
            if written.exists() {
                fs::rename(written, &kept).map_err(Error::io("write", &kept))?;
            } else {
                let _ = fs::remove_file(kept);
            }
        }
        report.hash = self.hash(&report);
        files::write(&folder.join(REPORT), serde_json::json!(report).to_string())?;
        Ok(report)
    }
}
