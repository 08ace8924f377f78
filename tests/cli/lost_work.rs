//! No command replaces long work unasked, and none hangs on a strange file or file system.
#![cfg(target_os = "linux")]

use crate::Folder;
use crate::progressive::wait_for;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::{Command, Stdio};

const SMALL: &str = "cornell --size 8x8";

impl Folder {
    /// Runs a line of bash, in which `$ROOKS` is the binary. Gives its standard error.
    #[track_caller]
    fn shell(&self, line: &str) -> String {
        let mut bash = Command::new("bash");
        bash.args(["-ec", line]).env("ROOKS", env!("CARGO_BIN_EXE_rooks"));
        let ended = bash.current_dir(self.path("")).output().unwrap();
        let notes = String::from_utf8(ended.stderr).unwrap();
        assert!(ended.status.success(), "{line}\n{notes}");
        notes
    }
}

#[test]
fn no_command_replaces_a_checkpoint_or_a_finished_reference() {
    let folder = Folder::new();
    folder.run(&format!("reference {SMALL} --spp 400 -o dear.exr"));
    folder.run(&format!("reference {SMALL} --spp 16 --stop-after 4 --checkpoint small.exr"));
    folder.run(&format!("reference {SMALL} --spp 16 --checkpoint shard.exr"));
    let states = ["sobol.exr", "state.png", "curves.csv"];
    for name in states {
        folder.run(&format!("render {SMALL} --spp 2 --checkpoint {name}"));
    }
    let contents =
        || ["dear.exr"].iter().chain(&states).map(|name| folder.read(name)).collect::<Vec<_>>();
    let before = contents();
    for line in [
        &format!("reference {SMALL} --spp 16 --checkpoint small.exr -o dear.exr"),
        &format!("reference {SMALL} --spp 16 -o new.exr -o dear.exr"),
        "merge shard.exr -o dear.exr",
        &format!("compare {SMALL} --spp 2 -o ."),
        &format!("converge {SMALL} --spp 2 -o ."),
        "integrate disk -n 4 -o .",
        "points sobol -o curves.csv",
        "diff dear.exr dear.exr -o state.png",
    ] {
        folder.refuses(1, line, &["left as it is"]);
    }
    assert!(folder.picture("dear.exr").save(folder.path("sobol.exr")).is_err());
    assert!(contents() == before);
    // The same reference again is no loss.
    for flag in ["--restart", ""] {
        folder.run(&format!("merge shard.exr -o dear.exr {flag}"));
    }
}

#[test]
fn a_replaced_file_keeps_its_mode_and_its_link() {
    let folder = Folder::new();
    symlink("target.png", folder.path("link.png")).unwrap();
    folder.run(&format!("render {SMALL} -o link.png"));
    std::fs::set_permissions(folder.path("target.png"), PermissionsExt::from_mode(0o640)).unwrap();
    folder.run("render cornell --size 4x4 -o link.png");
    assert!(folder.path("link.png").is_symlink() && folder.picture("target.png").width() == 4);
    assert_eq!(folder.path("target.png").metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_pipe_gets_one_whole_image_or_an_error_if_nothing_reads_it() {
    let folder = Folder::new();
    let render = format!(
        "timeout 60 $ROOKS render {SMALL} --spp 999 --checkpoint-every 1ms -o pipe.exr -o plain.exr"
    );
    folder.shell(&format!("mkfifo pipe.exr; timeout 60 cat pipe.exr > copy.exr & {render}; wait"));
    assert!(folder.read("copy.exr") == folder.read("plain.exr"));
    let notes = folder.shell(&format!("rm plain.exr; {render} || test $? = 1"));
    assert!(notes.contains("nothing reads") && folder.path("plain.exr").exists(), "{notes}");
    folder.refuses(2, &format!("render {SMALL} --checkpoint pipe.exr"), &["pipe"]);
}

#[test]
fn without_locks_a_render_warns_and_goes_on() {
    let folder = Folder::new();
    folder.write(
        "no.c",
        "#include <errno.h>\nint flock(int file, int how) { errno = CODE; return -1; }",
    );
    for code in ["ENOSYS", "ENOLCK"] {
        let notes = folder.shell(&format!(
            "cc -shared -fPIC -DCODE={code} no.c -o no.so
            LD_PRELOAD=./no.so $ROOKS render {SMALL} --checkpoint {code}.exr"
        ));
        assert!(notes.contains("has no locks") && folder.path(&format!("{code}.exr")).exists());
    }
}

#[test]
fn under_nohup_a_hang_up_does_not_stop_a_render() {
    let folder = Folder::new();
    let line = format!("render {SMALL} --time 1s --checkpoint c.exr --checkpoint-every 10ms");
    let mut nohup = Command::new("nohup");
    nohup.arg(env!("CARGO_BIN_EXE_rooks")).args(line.split(' ')).current_dir(folder.path(""));
    let mut child = nohup.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    wait_for(&folder, "c.exr");
    folder.shell(&format!("kill -HUP {}", child.id()));
    assert!(child.wait().unwrap().success());
}

/// Runs each task at once and twice over, as if requeued, with none of the submitter's variables.
const SBATCH: &str = r#"#!/bin/bash
tasks=1
while [[ $1 == --* ]]; do [[ $1 == --array=* ]] && tasks=${1#*-*-*-}; shift; done
echo submitted >> submissions
for task in $(seq "$tasks") $(seq "$tasks"); do
    env -i PATH=/usr/bin:/bin SLURM_ARRAY_TASK_ID="$task" "$@" >&2 || exit 1
done
echo 7
"#;

#[test]
fn the_farm_script_needs_no_variable_and_restarts_only_once() {
    let folder = Folder::new();
    folder.write("sbatch", SBATCH);
    let job = "reference cornell --size 40x36 --spp 16";
    let farm = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/farm.sbatch");
    for flags in ["--seed 1 --threads=1", "--threads 2 --restart"] {
        let notes = folder
            .shell(&format!("chmod +x sbatch; PATH=$PWD:$PATH '{farm}' 3 farm.exr {job} {flags}"));
        assert_eq!(notes.matches("resuming").count(), 3, "{notes}");
    }
    folder.run(&format!("{job} -o whole.exr"));
    assert!(folder.read("farm.exr") == folder.read("whole.exr"));
    assert_eq!(folder.text("submissions").lines().count(), 4);
}
