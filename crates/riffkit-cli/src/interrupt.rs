//! Removes temporary files when the command is interrupted. This only tidies up, so a failure to arrange it is ignored.

/// Makes SIGINT, SIGTERM and SIGHUP clean up before they end the process. Call it before any thread is started, as
/// threads inherit which signals are blocked.
#[cfg(unix)]
pub(crate) fn clean_up_first() {
    use nix::sys::signal::{SigSet, Signal, raise};

    // Past the limit on a file's size, the write then fails and is undone, where the signal would end the process.
    SigSet::from(Signal::SIGXFSZ).thread_block().ok();
    let ignored = ignored_signals();
    let signals: SigSet = [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP]
        .into_iter()
        .filter(|&signal| ignored & 1 << (signal as i32 - 1) == 0)
        .collect();
    let wait = move || {
        let Ok(signal) = signals.wait() else { return };
        riffkit_save::abandon_saves();
        // A shell stops its loop only if the command died of the signal.
        signals.thread_unblock().and_then(|()| raise(signal)).ok();
        std::process::exit(128 + signal as i32);
    };
    if signals.thread_block().is_ok() && std::thread::Builder::new().spawn(wait).is_err() {
        signals.thread_unblock().ok();
    }
}

/// One bit for each signal that is ignored, as under `nohup`. Linux would hand those to a thread that waits for them.
#[cfg(unix)]
fn ignored_signals() -> u128 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()).unwrap_or(0)
}

/// Makes Ctrl-C and Ctrl-Break clean up before they end the process.
#[cfg(windows)]
pub(crate) fn clean_up_first() {
    const STATUS_CONTROL_C_EXIT: u32 = 0xC000_013A;
    let end = || {
        riffkit_save::abandon_saves();
        std::process::exit(STATUS_CONTROL_C_EXIT.cast_signed());
    };
    ctrlc::set_handler(end).ok();
}

/// There are no signals here.
#[cfg(not(any(unix, windows)))]
pub(crate) fn clean_up_first() {}
