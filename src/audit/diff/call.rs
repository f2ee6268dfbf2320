//! A verifypn command line, understood just enough to find its files and to vary it.
//!
//! Nothing is validated: a faulty command line is a case like any other. A word is an input file
//! if a file of that name exists and the flag before it does not demand a value.

use std::path::{Path, PathBuf};

use crate::audit::Trouble;
use crate::audit::problem::{Files, Problem};
use crate::audit::proof::Evidence;
use crate::formats::Error;
use crate::net::Player;

/// The spellings of one flag.
pub type Flag = &'static [&'static str];

const QUERIES: Flag = &["-x", "--xml-queries"];
pub const TOKEN_BOUND: Flag = &["-k", "--k-bound"];
const BINARY_QUERIES: Flag = &["--binary-query-io"];
pub const CTL: Flag = &["-ctl", "--ctl-algorithm"];
const SEARCH: Flag = &["-s", "--search-strategy"];
const OVER_APPROXIMATION: Flag = &["-c", "--cpn-overapproximation"];
/// Flags after which an engine need not decide a query.
const PARTIAL: [Flag; 3] = [OVER_APPROXIMATION, EXPLICIT_COLORED, &["--noverify", "--nounfold"]];
pub const STATE_SPACE: Flag = &["-e", "--state-space-exploration"];
const REPLAY: Flag = &["--trace-replay"];
pub const LTL: Flag = &["-ltl", "--ltl-algorithm"];
const TRACE: Flag = &["-t", "--trace"];
pub const STRATEGY: Flag = &["--strategy-output"];
pub const COUNTER_STRATEGY: Flag = &["--counter-strategy-output"];
pub const STRATEGY_FORMAT: Flag = &["--strategy-format"];
pub const MOST_PERMISSIVE: Flag = &["--most-permissive"];
pub const CERTIFICATE: Flag = &["--certificate"];
pub const REDUCTION: Flag = &["-r", "--reduction"];
pub const EXPLICIT_COLORED: Flag = &["-C"];
pub const UNFOLDED_NET: Flag = &["--write-unfolded-net"];
pub const UNFOLDED_QUERIES: Flag = &["--write-unfolded-queries"];

/// The flags that name a file to write, other than evidence.
const WRITTEN_FILES: Flag = &[
    "--write-simplified",
    "--write-reduced",
    "--write-col-reduced",
    "--write-unfolded-net",
    "--write-unfolded-queries",
    "--write-buchi",
];
const OUTPUTS: [Flag; 4] = [WRITTEN_FILES, STRATEGY, COUNTER_STRATEGY, CERTIFICATE];
/// Beside the outputs, the flags whose value could be taken for an input file.
const WITH_VALUE: [Flag; 6] =
    [STRATEGY_FORMAT, QUERIES, TOKEN_BOUND, BINARY_QUERIES, REDUCTION, REPLAY];

/// Whether a word names a file that the engine reads or writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Input,
    Output,
    Other,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Part {
    Input(String),
    /// A flag and its values, or stray words.
    Flag(Vec<String>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    /// Where the engines run. The empty path is the current folder.
    pub folder: PathBuf,
    parts: Vec<Part>,
}

fn is_one_of(flags: &[Flag], word: &str) -> bool {
    flags.iter().any(|spellings| spellings.contains(&word))
}

pub fn is_standard_output(value: Option<&str>) -> bool {
    matches!(value, Some("-" | "_"))
}

/// `words`, quoted where a shell would need it.
pub fn shell_line<'a>(words: impl Iterator<Item = &'a str>) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "-_.,/=+:".contains(c);
    let quoted = words.map(|word| match !word.is_empty() && word.chars().all(is_plain) {
        true => word.to_owned(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    });
    quoted.collect::<Vec<_>>().join(" ")
}

pub fn flag_for(evidence: Evidence) -> Flag {
    match evidence {
        Evidence::Strategy(Player::Controller) => STRATEGY,
        Evidence::Strategy(Player::Environment) => COUNTER_STRATEGY,
        Evidence::Trace => TRACE,
    }
}

impl Part {
    /// The flag and its first value, whether that follows a space or `=`.
    fn setting(&self) -> Option<(&str, Option<&str>)> {
        let Self::Flag(words) = self else { return None };
        Some(match words[0].split_once('=') {
            Some((flag, value)) => (flag, Some(value)),
            None => (&words[0], words.get(1).map(String::as_str)),
        })
    }

    fn is(&self, flags: &[Flag]) -> bool {
        self.setting().is_some_and(|(flag, _)| is_one_of(flags, flag))
    }
}

impl Call {
    pub fn new(folder: &Path, words: impl IntoIterator<Item = String>) -> Result<Self, Trouble> {
        let mut parts = Vec::new();
        let mut wants_value = false;
        for word in words {
            let is_flag = !wants_value && word.starts_with('-');
            let found = folder.join(&word).metadata().ok().filter(|found| !found.is_dir());
            let input = found.filter(|_| !is_flag && !wants_value);
            wants_value = is_flag && (is_one_of(&OUTPUTS, &word) || is_one_of(&WITH_VALUE, &word));
            match (input, parts.last_mut()) {
                (Some(input), _) if input.is_file() => parts.push(Part::Input(word)),
                (Some(_), _) => {
                    let action = format!("give '{word}' to two engines");
                    return Err(Trouble::cannot(action, "it is a pipe or a device; save it first"));
                }
                (None, Some(Part::Flag(words))) if !is_flag => words.push(word),
                (None, _) => parts.push(Part::Flag(vec![word])),
            }
        }
        Ok(Self { folder: folder.to_owned(), parts })
    }

    pub fn words(&self) -> impl Iterator<Item = &str> {
        let words = self.parts.iter().flat_map(|part| match part {
            Part::Input(word) => std::slice::from_ref(word),
            Part::Flag(words) => words,
        });
        words.map(String::as_str)
    }

    /// The words with their roles. `--flag=FILE` becomes two words.
    pub fn roles(&self) -> Vec<(&str, Role)> {
        let mut roles = Vec::new();
        for part in &self.parts {
            match part {
                Part::Input(word) => roles.push((word.as_str(), Role::Input)),
                Part::Flag(words) => {
                    let mut used = 0;
                    if let Some((flag, file, role)) = self.file_of(part) {
                        roles.extend([(flag, Role::Other), (file, role)]);
                        used = if words[0] == flag { 2 } else { 1 };
                    }
                    roles.extend(words[used..].iter().map(|word| (word.as_str(), Role::Other)));
                }
            }
        }
        roles
    }

    /// The flag of `part` and the file that is its value, if it has one.
    fn file_of<'a>(&self, part: &'a Part) -> Option<(&'a str, &'a str, Role)> {
        let (flag, Some(file)) = part.setting()? else { return None };
        if part.is(&OUTPUTS) && !is_standard_output(Some(file)) {
            return Some((flag, file, Role::Output));
        }
        let is_read = part.is(&[REPLAY]) && self.folder.join(file).is_file();
        is_read.then_some((flag, file, Role::Input))
    }

    /// The words as a shell would take them.
    pub fn line(&self) -> String {
        shell_line(self.words())
    }

    pub fn has(&self, flag: Flag) -> bool {
        self.parts.iter().any(|part| part.is(&[flag]))
    }

    /// The value of the last use of `flag`.
    pub fn value(&self, flag: Flag) -> Option<&str> {
        self.parts.iter().rfind(|part| part.is(&[flag]))?.setting()?.1
    }

    pub fn is_ltl(&self) -> bool {
        self.parts.iter().rfind(|part| part.is(&[LTL, CTL])).is_some_and(|part| part.is(&[LTL]))
    }

    /// Whether the flags tell an engine to go on until it has decided every query.
    pub fn demands_answers(&self) -> bool {
        !PARTIAL.into_iter().any(|flag| self.has(flag))
            && self.value(SEARCH) != Some("OverApprox")
            && self.value(LTL) != Some("none")
    }

    /// Whether the call writes `evidence` in a form that can be checked.
    pub fn asks_for(&self, evidence: Evidence) -> bool {
        let is_readable = matches!(self.value(STRATEGY_FORMAT), None | Some("json" | "compact"));
        self.has(flag_for(evidence))
            && !self.has(OVER_APPROXIMATION)
            && (evidence == Evidence::Trace || is_readable)
    }

    pub fn token_bound(&self) -> Option<u64> {
        let bound = self.value(TOKEN_BOUND)?.parse().ok();
        bound.filter(|&bound| bound > 0 && !self.has(STATE_SPACE))
    }

    /// What the engines read, if there is a model.
    pub fn files(&self) -> Option<Files> {
        let mut inputs = self.parts.iter().filter_map(|part| match part {
            Part::Input(name) => Some(self.folder.join(name)),
            Part::Flag(_) => None,
        });
        let lists = self.parts.iter().filter(|part| part.is(&[QUERIES]));
        let numbers = lists.filter_map(|part| part.setting()?.1).flat_map(|list| list.split(','));
        Some(Files {
            model: inputs.next()?,
            query: inputs.next().filter(|_| !self.has(STATE_SPACE)),
            numbers: numbers.filter_map(|number| number.parse().ok()).collect(),
        })
    }

    /// The model with the queries that the call asks, if there is a model.
    pub fn problem(&self) -> Option<Result<Problem, Error>> {
        self.files().map(|files| match self.has(STATE_SPACE) {
            true => Problem::load_model(&files.model),
            false => Problem::load(&files),
        })
    }

    pub fn without(mut self, flags: &[Flag]) -> Self {
        self.parts.retain(|part| !part.is(flags));
        self
    }

    /// With a flag and its values at the end, where they override what comes before.
    pub fn with(mut self, words: &[&str]) -> Self {
        self.parts.push(Part::Flag(words.iter().map(|&word| word.to_owned()).collect()));
        self
    }

    /// Each way to leave out one flag that does not choose the queries.
    pub fn with_a_flag_less(&self) -> impl Iterator<Item = Self> {
        let is_optional =
            |part: &Part| part.setting().is_some() && !part.is(&[QUERIES, STATE_SPACE]);
        (0..self.parts.len()).filter(move |&at| is_optional(&self.parts[at])).map(|at| {
            let mut call = self.clone();
            call.parts.remove(at);
            call
        })
    }

    /// The call that answers the query `number` alone.
    pub fn for_query(&self, number: usize) -> Self {
        self.clone().without(&[QUERIES]).with(&["-x", &number.to_string()])
    }

    /// The call that writes nothing but `evidence`.
    pub fn for_evidence(&self, evidence: Evidence) -> Self {
        let call =
            self.clone().without(&OUTPUTS).without(&[TRACE, STRATEGY_FORMAT, MOST_PERMISSIVE]);
        match evidence {
            Evidence::Trace => call.with(&["--trace"]),
            Evidence::Strategy(_) => call.with(&[flag_for(evidence)[0], "evidence.json"]),
        }
    }

    /// The call that writes nothing but certificates.
    pub fn for_certificate(&self) -> Self {
        self.clone().without(&OUTPUTS).without(&[TRACE]).with(&[CERTIFICATE[0], "certificate.json"])
    }

    /// The same flags for other files in `folder`: a model, and `count` queries in XML.
    pub fn on_files(&self, folder: &Path, [model, queries]: [&str; 2], count: usize) -> Self {
        let mut call = self.clone().without(&[QUERIES, BINARY_QUERIES]);
        call.folder = folder.to_owned();
        call.parts.retain(|part| !matches!(part, Part::Input(_)));
        if count > 0 {
            let numbers: Vec<_> = (1..=count).map(|number| number.to_string()).collect();
            call = call.with(&["-x", &numbers.join(",")]);
        }
        let inputs = [model].into_iter().chain((count > 0).then_some(queries));
        call.parts.extend(inputs.map(|name| Part::Input(name.into())));
        call
    }

    /// With every output file in `scratch`, so that runs overwrite neither the user's files nor
    /// each other's. The flag's value tells where the file went.
    pub fn writing_to(&self, scratch: &Path) -> Self {
        let mut call = self.clone();
        for part in call.parts.iter_mut().filter(|part| part.is(&OUTPUTS)) {
            let Some((flag, Some(_))) =
                part.setting().filter(|&(_, value)| !is_standard_output(value))
            else {
                continue;
            };
            let path = scratch.join(flag.trim_start_matches('-')).display().to_string();
            let joined = format!("{flag}={path}");
            match part {
                Part::Flag(words) if words[0].contains('=') => words[0] = joined,
                Part::Flag(words) => words[1] = path,
                Part::Input(_) => {}
            }
        }
        call
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// In the folder of the package, so that its two manifests stand in for input files.
    fn call(line: &str) -> Call {
        Call::new(env!("CARGO_MANIFEST_DIR").as_ref(), line.split(' ').map(String::from)).unwrap()
    }

    #[test]
    fn inputs_are_found_among_optional_values_and_output_files() {
        for line in [
            " -t Cargo.toml -ltl Cargo.lock -x 3,1 -k 4",
            "--write-reduced Cargo.lock -r 3 0,1 -s RandomWalk 9 9 Cargo.toml Cargo.lock -k 4 -x 3,1",
            "-k 9 --xml-queries=3,1 Cargo.toml src Cargo.lock --k-bound 4",
        ] {
            let call = call(line);
            let files = call.files().unwrap();
            assert!(files.model.ends_with("Cargo.toml"), "{line}");
            assert!(files.query.unwrap().ends_with("Cargo.lock"), "{line}");
            assert_eq!((files.numbers, call.token_bound()), (vec![3, 1], Some(4)), "{line}");
            assert_eq!(call.words().collect::<Vec<_>>().join(" "), line);
        }
    }

    #[test]
    fn a_call_for_evidence_keeps_the_other_flags() {
        let call = call("-t 1 -x 1,2 --write-buchi b hoa -s DFS Cargo.toml Cargo.lock");
        let line = call.for_query(2).for_evidence(Evidence::Trace).line();
        assert_eq!(line, "-s DFS Cargo.toml Cargo.lock -x 2 --trace");
    }

    #[test]
    fn output_files_move_but_standard_output_stays() {
        let moved = call("--strategy-output - --write-buchi b hoa --write-reduced=r")
            .writing_to("scratch".as_ref());
        assert_eq!(moved.value(STRATEGY), Some("-"));
        for name in ["--write-buchi", "--write-reduced"] {
            let flag = WRITTEN_FILES.chunks(1).find(|flag| flag[0] == name).unwrap();
            assert_eq!(
                Path::new(moved.value(flag).unwrap()),
                Path::new("scratch").join(&name[2..])
            );
        }
        assert!(moved.words().any(|word| word == "hoa"));
    }
}
