//! The signals on which a render saves and stops.

use crate::error::{Result, invalid};
use signal_hook::consts::{SIGINT, SIGTERM};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// Whether the process was started to outlive its terminal, as `nohup` starts it. Catching SIGHUP
/// would undo that.
#[cfg(unix)]
fn ignores_hangups() -> bool {
    use std::io::IsTerminal;
    let ignored = || {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        let bits = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
        u64::from_str_radix(bits.trim(), 16).ok()
    };
    match ignored() {
        Some(bits) => bits >> (signal_hook::consts::SIGHUP - 1) & 1 == 1,
        // `nohup` takes standard error off the terminal.
        None => !std::io::stderr().is_terminal(),
    }
}

/// From now on, Ctrl-C, SIGTERM and a hang-up set `flag`, and do not end the process.
pub fn catch(flag: &Arc<AtomicBool>) -> Result<()> {
    #[cfg(unix)]
    let hangup = (!ignores_hangups()).then_some(signal_hook::consts::SIGHUP);
    #[cfg(not(unix))]
    let hangup = None;
    for signal in [SIGINT, SIGTERM].into_iter().chain(hangup) {
        signal_hook::flag::register(signal, Arc::clone(flag))
            .map_err(|cause| invalid!("signals cannot be caught: {cause}"))?;
    }
    Ok(())
}
