//! Runs an engine as a child process.
//!
//! Invariant: when [`Engine::run`] returns, the engine and whatever it started are gone. Output
//! goes to files, so that neither its size nor a child that keeps it open can block the audit.

use std::fs::File;
use std::io::{self, BufRead};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};
use std::{env, fmt};

use tempfile::TempDir;

use super::call::{Call, EXPLICIT_COLORED, Flag, is_standard_output};
use crate::audit::naive::Answer;
use crate::audit::printed::{Claim, Printed, Subject};
use crate::audit::{Trouble, proof};
use crate::budget::{Budget, Stop};

/// Time between two looks at the clock and the interrupt flag while an engine runs.
const POLL_INTERVAL: Duration = Duration::from_millis(10);
/// The most characters and lines shown of an engine's error message.
const LONGEST_MESSAGE: usize = 300;
const MESSAGE_LINES: usize = 4;

#[derive(Clone, Debug)]
pub struct Engine {
    /// What reports call it.
    pub name: String,
    program: PathBuf,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// With its exit code, which is 2 for "undecided", and under `-C` 1 for "not satisfied".
    Success(i32),
    Error,
    Crash,
    TimeOut,
}

impl Ending {
    fn of(status: ExitStatus, call: &Call) -> Self {
        match status.code() {
            Some(code @ (0 | 2)) => Self::Success(code),
            Some(1) if call.has(EXPLICIT_COLORED) => Self::Success(1),
            // A panic in Rust, a signal as a shell passes it on, and an exception on Windows.
            None | Some(101 | 129..=159 | ..0) => Self::Crash,
            Some(_) => Self::Error,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Success(_) => "success",
            Self::Error => "error",
            Self::Crash => "crash",
            Self::TimeOut => "time-out",
        }
    }

    pub fn is_success(self) -> bool {
        matches!(self, Self::Success(_))
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Success(code @ 1..) => write!(f, "success ({code})"),
            _ => f.write_str(self.name()),
        }
    }
}

/// What a caller learns from a run.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub ending: Ending,
    pub time: Duration,
    pub printed: Printed,
    /// After an error or a crash, how the engine ended and what it said.
    pub message: Option<String>,
}

/// A finished run, whose files last as long as it does.
pub struct Run {
    pub outcome: Outcome,
    pub call: Call,
    scratch: TempDir,
}

impl Run {
    pub fn claim(&self, subject: Subject) -> Option<Claim> {
        self.outcome.printed.claims.get(&subject).copied()
    }

    pub fn answer(&self, subject: Subject) -> Option<Answer> {
        match self.claim(subject)? {
            Claim::Answer(answer) => Some(answer),
            Claim::Contradiction | Claim::Uncounted => None,
        }
    }

    pub fn stdout(&self) -> PathBuf {
        self.scratch.path().join("stdout")
    }

    pub fn stderr(&self) -> PathBuf {
        self.scratch.path().join("stderr")
    }

    /// Where the engine was told to write the file of `flag`.
    pub fn output(&self, flag: Flag) -> Option<PathBuf> {
        self.call
            .value(flag)
            .map(|name| if is_standard_output(Some(name)) { self.stdout() } else { name.into() })
    }
}

pub fn scratch_folder() -> Result<TempDir, Trouble> {
    let parent = std::path::absolute(std::env::temp_dir());
    let made = parent.and_then(|parent| TempDir::with_prefix_in("verifypn-audit-", parent));
    made.map_err(|error| Trouble::cannot("make a temporary folder", error))
}

impl Engine {
    /// A bare name is looked up in `PATH`, and then in the current folder.
    pub fn find(name: String, program: &Path) -> Result<Self, Trouble> {
        let is_bare = program.parent() == Some(Path::new(""));
        let search_path = env::var_os("PATH").filter(|_| is_bare).unwrap_or_default();
        let paths = env::split_paths(&search_path).map(|folder| folder.join(program));
        let with_suffix =
            |path: PathBuf| [path.with_added_extension(env::consts::EXE_EXTENSION), path];
        let found =
            paths.chain([program.to_owned()]).flat_map(with_suffix).find(|path| path.is_file());
        // The path must hold in whatever folder a case runs.
        match found.and_then(|path| std::path::absolute(path).ok()) {
            Some(program) => Ok(Self { name, program }),
            None => Err(Trouble::cannot(
                format!("run '{}'", program.display()),
                "there is no such program",
            )),
        }
    }

    /// Runs `call`, whose chosen queries have these `ids`, until the deadline of `budget`.
    pub fn run(&self, call: &Call, ids: &[&str], budget: &Budget) -> Result<Run, Trouble> {
        let scratch = scratch_folder()?;
        let call = call.writing_to(scratch.path());
        let failure = |error| Trouble::cannot(format!("run '{}'", self.program.display()), error);
        let [stdout, stderr] = ["stdout", "stderr"].map(|name| scratch.path().join(name));
        let mut command = Command::new(&self.program);
        command.args(call.words()).current_dir(Path::new(".").join(&call.folder));
        command.stdin(Stdio::null());
        command.stdout(File::create(&stdout).map_err(failure)?);
        command.stderr(File::create(&stderr).map_err(failure)?);
        let (status, time) = supervise(&mut command, budget).map_err(failure)?;
        if budget.check() == Err(Stop::Interrupted) {
            return Err(Trouble::Interrupted);
        }
        let ending = status.map_or(Ending::TimeOut, |status| Ending::of(status, &call));
        let printed = Printed::read(proof::open(&stdout)?, ids).map_err(failure)?;
        let message = match (ending, status) {
            (Ending::Error | Ending::Crash, Some(status)) => Some(last_words(status, &stderr)?),
            _ => None,
        };
        Ok(Run { outcome: Outcome { ending, time, printed, message }, call, scratch })
    }
}

/// How the engine ended, and what it wrote to `stderr` from its first `ERROR` on, if there is one.
fn last_words(status: ExitStatus, stderr: &Path) -> Result<String, Trouble> {
    let lines = || -> Result<_, Trouble> {
        let lines = proof::open(stderr)?.split(b'\n').map_while(Result::ok);
        let lines = lines.map(|line| String::from_utf8_lossy(line.trim_ascii()).into_owned());
        Ok(lines.filter(|line| !line.is_empty()))
    };
    let start = lines()?.position(|line| line.contains("ERROR")).unwrap_or(0);
    let text = lines()?.skip(start).take(MESSAGE_LINES).collect::<Vec<_>>().join(" ");
    let shown: String = text.chars().filter(|c| !c.is_control()).take(LONGEST_MESSAGE).collect();
    Ok(if shown.is_empty() { status.to_string() } else { format!("{shown} ({status})") })
}

/// The exit status, unless the budget ran out first, and the wall time.
fn supervise(command: &mut Command, budget: &Budget) -> io::Result<(Option<ExitStatus>, Duration)> {
    family::isolate(command);
    let start = Instant::now();
    let mut child = command.spawn()?;
    let id = child.id();
    let (sender, receiver) = mpsc::channel();
    thread::scope(|scope| {
        scope.spawn(move || sender.send((child.wait(), start.elapsed())));
        let ended = loop {
            let ended = receiver.recv_timeout(POLL_INTERVAL).ok();
            if ended.is_some() || budget.check().is_err() {
                break ended;
            }
        };
        family::kill(id, ended.is_none());
        match ended {
            Some((status, time)) => Ok((Some(status?), time)),
            None => Ok((None, start.elapsed())),
        }
    })
}

/// An engine and its descendants, as a process group.
#[cfg(unix)]
mod family {
    use std::os::unix::process::CommandExt;
    use std::process::Command;

    pub fn isolate(command: &mut Command) {
        command.process_group(0);
        #[cfg(target_os = "linux")]
        // SAFETY: `prctl` is a plain system call, which is safe between `fork` and `exec`. It ends
        // the engine even if the audit is killed outright.
        unsafe {
            command.pre_exec(|| {
                libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
                Ok(())
            });
        }
    }

    pub fn kill(leader: u32, _is_running: bool) {
        // SAFETY: the call has no memory effects. A group's id is not reused while it has members.
        unsafe { libc::killpg(leader as libc::pid_t, libc::SIGKILL) };
    }
}

/// An engine and its descendants, as a process tree, which can be found only while its root lives.
#[cfg(not(unix))]
mod family {
    use std::process::Command;

    pub fn isolate(_: &mut Command) {}

    pub fn kill(root: u32, is_running: bool) {
        if is_running {
            // If this fails, the engine has ended in the meantime.
            let _ = Command::new("taskkill").args(["/F", "/T", "/PID", &root.to_string()]).output();
        }
    }
}
