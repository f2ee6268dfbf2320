//! The faulty numbers that verifypn takes as values of flags, where their meaning is plain.

use std::ffi::OsString;

/// What verifypn makes of a negative value.
#[derive(Clone, Copy)]
enum Negative {
    Nothing,
    /// A time that has passed. A script that shares out what is left of its own gives these.
    Zero,
    Unlimited,
}

/// The flags whose value verifypn reads as a whole number.
const FLAGS: [(&str, Negative); 16] = [
    ("binary-query-io", Negative::Nothing),
    ("col-reduction", Negative::Nothing),
    ("colreduction-timeout", Negative::Zero),
    ("cores", Negative::Nothing),
    ("init-potency-timeout", Negative::Nothing),
    ("interval-timeout", Negative::Nothing),
    ("k-bound", Negative::Nothing),
    ("lpsolve-timeout", Negative::Nothing),
    ("max-intervals", Negative::Nothing),
    ("partition-timeout", Negative::Nothing),
    ("query-reduction", Negative::Nothing),
    ("reduction", Negative::Nothing),
    ("reduction-timeout", Negative::Zero),
    ("seed-offset", Negative::Nothing),
    ("siphon-depth", Negative::Unlimited),
    ("siphon-trap", Negative::Unlimited),
];

/// The value of `flag` as a plain number if it stands for one, and otherwise as it is.
pub fn repaired(flag: &str, value: OsString, repairs: &mut Vec<String>) -> OsString {
    let found = FLAGS.iter().find(|(name, _)| *name == flag);
    let (Some(&(_, negative)), Some(text)) = (found, value.to_str()) else { return value };
    let bare = text.trim().trim_end_matches([',', ';']);
    let whole = bare.split_once('.').filter(|(_, fraction)| fraction.bytes().all(|it| it == b'0'));
    let Ok(number) = whole.map_or(bare, |(whole, _)| whole).parse::<i128>() else { return value };
    let meant = match negative {
        Negative::Zero if number < 0 => 0,
        Negative::Unlimited if number < 0 => u32::MAX.into(),
        _ => number,
    };
    if meant != number || bare != text.trim() {
        repairs.push(format!("the value '{}' of --{flag} is read as {meant}", text.trim()));
    }
    meant.to_string().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plain_meaning_is_taken_and_a_doubtful_one_left_for_the_error() {
        for (flag, given, expected, warnings) in [
            ("k-bound", " +05\r", "5", 0),
            ("k-bound", "5.0", "5", 0),
            ("k-bound", "5,", "5", 1),
            ("k-bound", "1e6", "1e6", 0),
            ("k-bound", "1.5", "1.5", 0),
            ("k-bound", "-1", "-1", 0),
            ("reduction-timeout", "-3", "0", 1),
            ("siphon-trap", "-1", "4294967295", 1),
            ("write-reduced", "5.0", "5.0", 0),
        ] {
            let mut repairs = Vec::new();
            assert_eq!(repaired(flag, given.into(), &mut repairs), *expected);
            assert_eq!(repairs.len(), warnings, "{flag} {given}");
        }
    }
}
