//! Runs the engine in a folder of its own and collects what it printed.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::{env, fs};

use tempfile::TempDir;

pub const ENGINE: &str = env!("CARGO_BIN_EXE_verifypn-rs");
pub const AUDIT: &str = env!("CARGO_BIN_EXE_verifypn-audit");
/// The example game, as seen from the folder of our cases.
pub const REROUTE: &str = "../../examples/reroute";
/// The example of mutual exclusion.
pub const MUTEX: &str = "../../examples/mutex";

/// The folder of our own cases.
pub fn cases() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("compat-tests/cases")
}

/// The folder of other people's nets with known answers, if there is one.
pub fn corpus() -> Option<PathBuf> {
    let beside = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus");
    let named = env::var_os("VERIFYPN_RS_CORPUS").map(PathBuf::from);
    let folder = named.or(Some(beside).filter(|folder| folder.is_dir()));
    if folder.is_none() {
        println!("skipped: there is no corpus, and VERIFYPN_RS_CORPUS names none");
    }
    folder
}

/// What a finished process left behind.
#[derive(Debug)]
pub struct Run {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        Self {
            code: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }
}

impl Run {
    /// The answers on the `FORMULA` lines, in the order printed.
    pub fn answers(&self) -> Vec<&str> {
        let lines = self.stdout.lines().filter(|line| line.starts_with("FORMULA "));
        lines.filter_map(|line| line.rsplit_once(" TECHNIQUES")?.0.rsplit(' ').next()).collect()
    }

    /// The number on the `STATE_SPACE` line of this name.
    pub fn figure(&self, name: &str) -> Option<u64> {
        let start = format!("STATE_SPACE {name} ");
        self.stdout
            .lines()
            .find_map(|line| line.strip_prefix(&start)?.split(' ').next()?.parse().ok())
    }

    pub fn is_undecided(&self) -> bool {
        self.stdout.contains("Unable to decide if query is satisfied.")
    }

    /// The text of the error, which the run must have ended with.
    #[track_caller]
    pub fn error(&self) -> &str {
        assert_eq!(self.code, Some(255), "{self:#?}");
        let start = self.stderr.find("ERROR: ").unwrap_or_else(|| panic!("no error in {self:#?}"));
        &self.stderr[start..]
    }
}

/// A temporary working directory.
pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn empty() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// Holds a copy of the files in `folder`, which is absolute or the name of one of our cases.
    pub fn of(folder: impl AsRef<Path>) -> Self {
        let sandbox = Self::empty();
        for entry in fs::read_dir(cases().join(folder)).unwrap() {
            let entry = entry.unwrap();
            fs::write(sandbox.path(entry.file_name()), fs::read(entry.path()).unwrap()).unwrap();
        }
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::write(self.path(name), content).unwrap();
        self
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// `program`, ready to start here with its output piped.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.0).stdin(Stdio::null());
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs the engine with `arguments`, split at white space.
    pub fn run(&self, arguments: &str) -> Run {
        self.command(ENGINE).args(arguments.split_whitespace()).output().unwrap().into()
    }
}
