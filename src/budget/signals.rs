//! Signals that ask a program to end.

use std::ffi::c_int;
use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use signal_hook::flag;

use super::Budget;

impl Budget {
    /// Lets each of `signals` interrupt the work, and leave its number in `received`. One that the
    /// parent process has set to be ignored, as `nohup` does, stays ignored.
    pub fn interrupt_on(&self, signals: &[c_int], received: &Arc<AtomicUsize>) -> io::Result<()> {
        for &signal in signals.iter().filter(|&&signal| !is_ignored(signal)) {
            flag::register_usize(signal, received.clone(), signal as usize)?;
            flag::register(signal, self.interrupted.clone())?;
        }
        Ok(())
    }
}

#[cfg(unix)]
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and without a new action the call only fills it.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
fn is_ignored(_: c_int) -> bool {
    false
}
