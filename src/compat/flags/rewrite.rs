//! Rewrites verifypn's command line into one that clap can parse.
//!
//! verifypn has long flags with one dash (`-ltl`), and flags that take the next word only if it
//! looks like a value (`-t 1`, `-r 3 0,1`). Afterwards every flag is `--name` or `--name=value`.

use std::ffi::{OsStr, OsString};
use std::iter::Peekable;

use clap::{Arg, Command};

use super::numbers;

/// `arguments` does not include the name of the program. `repairs` gets what had to be assumed.
pub fn rewrite(
    command: &Command,
    arguments: impl IntoIterator<Item = OsString>,
    repairs: &mut Vec<String>,
) -> Vec<OsString> {
    // The GUI can put an empty argument first.
    let mut words = arguments.into_iter().skip_while(|word| word.is_empty()).peekable();
    let mut rewritten = Vec::new();
    while let Some(word) = words.next() {
        if word == "--" {
            rewritten.push(word);
            rewritten.extend(words);
            break;
        }
        let word = with_two_dashes(word);
        match find_flag(command, &word) {
            Some(flag) => rewrite_flag(flag, &mut words, &mut rewritten, repairs),
            None if word.is_empty() => {}
            None => rewritten.push(word),
        }
    }
    rewritten
}

/// Reads `-ltl` as `--ltl`, but leaves `-k5` alone.
fn with_two_dashes(word: OsString) -> OsString {
    match word.as_encoded_bytes() {
        [b'-', b'a'..=b'z', b'a'..=b'z', ..] => joined("-", &word),
        _ => word,
    }
}

fn joined(front: &str, back: &OsStr) -> OsString {
    OsString::from_iter([front.as_ref(), back])
}

fn find_flag<'a>(command: &'a Command, word: &OsStr) -> Option<&'a Arg> {
    let word = word.to_str()?;
    command.get_arguments().find(|flag| match word.strip_prefix("--") {
        Some(name) => {
            flag.get_long() == Some(name)
                || flag.get_all_aliases().is_some_and(|aliases| aliases.contains(&name))
        }
        None => flag.get_short().is_some_and(|letter| word.chars().eq(['-', letter])),
    })
}

fn rewrite_flag(
    flag: &Arg,
    words: &mut Peekable<impl Iterator<Item = OsString>>,
    rewritten: &mut Vec<OsString>,
    repairs: &mut Vec<String>,
) {
    let name = flag.get_long().unwrap_or_default();
    let value = if flag.is_require_equals_set() {
        let choices = flag.get_possible_values();
        next_if(words, |word| choices.iter().any(|choice| choice.matches(word, false)))
    } else if flag.get_action().takes_values() {
        words.next()
    } else {
        None
    };
    let Some(value) = value else { return rewritten.push(format!("--{name}").into()) };
    let value = if flag.get_value_delimiter().is_some() { tidy_list(value) } else { value };
    let value = numbers::repaired(name, value, repairs);
    // An empty list selects all queries, but no rules.
    if name == "xml-queries" && value.is_empty() {
        return;
    }
    if name == "reduction" && value == "3" && next_if(words, str::is_empty).is_some() {
        return rewritten.push("--reduction=0".into());
    }
    rewritten.push(joined(&format!("--{name}="), &value));
    for &(extra, fits) in further_values(name, &value) {
        let Some(word) = next_if(words, fits) else { break };
        rewritten.push(joined(&format!("--{extra}="), &tidy_list(word)));
    }
}

/// A list that a script put together may have spaces, and a comma at its end.
fn tidy_list(list: OsString) -> OsString {
    let Some(text) = list.to_str() else { return list };
    let items: Vec<_> = text.trim_end().split_terminator(',').map(str::trim).collect();
    items.join(",").into()
}

fn next_if(
    words: &mut Peekable<impl Iterator<Item = OsString>>,
    fits: impl Fn(&str) -> bool,
) -> Option<OsString> {
    words.next_if(|word| word.to_str().is_some_and(fits))
}

/// A hidden flag, and the test for whether a word is its value.
type FurtherValue = (&'static str, fn(&str) -> bool);

/// What may follow the first value of the flag `name`.
fn further_values(name: &str, value: &OsStr) -> &'static [FurtherValue] {
    match (name, value.to_str()) {
        ("search-strategy", Some(order)) if order.eq_ignore_ascii_case("RandomWalk") => {
            &[("walk-depth", is_number), ("walk-increment", is_number)]
        }
        ("reduction", Some("3")) => &[("reduction-rules", is_number_list)],
        ("col-reduction", Some("2")) => &[("col-reduction-rules", is_number_list)],
        ("max-intervals", _) => &[("max-intervals", is_number)],
        ("write-buchi", _) => &[("buchi-format", |word| matches!(word, "dot" | "hoa" | "spin"))],
        _ => &[],
    }
}

fn is_number(word: &str) -> bool {
    word.trim().parse::<i128>().is_ok()
}

fn is_number_list(word: &str) -> bool {
    !word.trim().is_empty() && word.trim_end().split_terminator(',').all(is_number)
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::super::Flags;
    use super::*;

    #[test]
    fn takes_the_words_that_verifypn_takes() {
        let cases = [
            ("-ltl m q", "--ltl-algorithm m q"),
            ("-ltl ndfs -tar m", "--ltl-algorithm=ndfs --trace-abstraction m"),
            ("-t m q -t 1 -n", "--trace m q --trace=1 --no-statistics"),
            ("-x 1,\t2, m", "--xml-queries=1,2 m"),
            ("-r 1 2", "--reduction=1 2"),
            ("-r 3 0,1 m", "--reduction=3 --reduction-rules=0,1 m"),
            (
                "-r +3 0,\t1, -R 2 4, m",
                "--reduction=3 --reduction-rules=0,1 --col-reduction=2 --col-reduction-rules=4 m",
            ),
            ("-r 3  -x  m", "--reduction=0 m"),
            ("-s RandomWalk 9 m 4", "--search-strategy=RandomWalk --walk-depth=9 m 4"),
            ("--write-buchi -ltl hoa", "--write-buchi=-ltl --buchi-format=hoa"),
            (" -k -1 -k5 -noweak", "--k-bound=-1 -k5 --noweak"),
            ("-p -- -ltl", "--disable-partial-order -- -ltl"),
        ];
        for (line, expected) in cases {
            let words = line.split(' ').map(OsString::from);
            let words = rewrite(&Flags::command(), words, &mut Vec::new());
            assert_eq!(words.join(" ".as_ref()), *expected);
        }
    }
}
