use super::*;
use crate::formats::fuzz::{CERTIFICATE, sample_net};

fn error(text: &str) -> String {
    read_certificates(text.as_bytes(), &sample_net()).unwrap_err().cause
}

#[test]
fn a_file_of_version_1_is_read() {
    let certified = read_certificates(CERTIFICATE.as_bytes(), &sample_net()).unwrap();
    let [(0, Certificate::Run { holds: true, run }), (1, unreachable), (3, bound)] = &certified[..]
    else {
        panic!("{certified:?}");
    };
    assert_eq!(run.steps.len(), 2);
    let Some(Invariant::Clauses(clauses)) = unreachable.invariant() else {
        panic!("{unreachable:?}")
    };
    assert_eq!(clauses.facts[1], [Literal::AtLeast(1, -3), Literal::AtMost(0, 0)]);
    assert!(matches!(bound, Certificate::Bound { tokens: 1, .. }));
}

#[test]
fn answers_with_the_same_invariant_share_it() {
    let net = sample_net();
    let mut certified = read_certificates(CERTIFICATE.as_bytes(), &net).unwrap();
    certified.push((7, certified[1].1.clone()));
    let document = CertificateDocument::new(&net, &certified);
    assert_eq!((document.invariants.len(), document.answers[3].invariant), (2, Some(0)));
    assert_eq!(document.resolve(&net), Ok(certified));
}

#[test]
fn each_fault_is_named_with_its_place() {
    for (good, bad, expected) in [
        ("\"version\": 1", "\"version\": 2", "this is version 2 at line 1"),
        ("rs certificate", "rs strategy", "the format is 'verifypn-rs strategy'"),
        ("\"facts\"", "\"fact\"", "unknown field `fact`"),
        ("\"verdict\": 1", "\"verdict\": -1", "true, false or a number of tokens"),
        ("\"query\": 1", "\"query\": 0", "answers[0]: queries are counted from 1"),
        ("\"query\": 2", "\"query\": 1", "answers[1]: query 1 is answered twice"),
        ("\"finish\"", "\"end\"", "answers[0]: run[1]: the net has no transition 'end'"),
        ("\"invariant\": 1", "\"invariant\": 2", "answers[2]: there is no invariant 2"),
        ("\"run\": [\"start\"], ", "", "answers[2]: a bound needs a run"),
        (", \"invariant\": 0", "", "answers[1]: a verdict needs one of"),
        ("\"idle\"", "\"lazy\"", "invariants[0]: sums[0]: the net has no place 'lazy'"),
        ("[\"busy\", 2]", "[\"busy\", 68719476737]", "sum 0 has a factor beyond"),
        ("[0, 2]}", "[0, -9223372036854775808]}", "fact 0 has a bound beyond"),
        ("[0, 2]}", "[2, 2]}", "fact 0 uses sum 2, which does not exist"),
        ("{\"<=\": [0, 2]}", "{\"all\": 0}", "fact 0 cannot use conjunction 0"),
        ("\"not_all\": 0", "\"not_all\": 1", "conjunction 1 cannot use conjunction 1"),
        ("[\"café\", 3]", "[\"café\", 0]", "a stride is 0"),
        ("\"multipliers\": [1]", "\"multipliers\": [1, 1]", "lemma 1 does not have one multiplier"),
        ("[0, 2, 0, 1]", "[0, 2, 2, 1]", "invariants[1]: tests[0]"),
    ] {
        assert!(CERTIFICATE.contains(good), "{good}");
        let error = error(&CERTIFICATE.replacen(good, bad, 1));
        assert!(error.contains(expected), "{error}");
    }
    assert!(error(&CERTIFICATE[..100]).contains("EOF"));
    assert!(error(&"[".repeat(100_000)).contains("line 1"));
    assert!(error(&format!("{{\"{}\": 1}}", "é".repeat(9000))).len() < 2 * LONGEST_MESSAGE);
}

#[test]
fn an_oversized_file_is_refused() {
    let (net, size) = (sample_net(), CERTIFICATE.len() as u64);
    assert!(read_at_most(size, CERTIFICATE.as_bytes(), &net).is_ok());
    let endless = CERTIFICATE.as_bytes().chain(io::repeat(b' '));
    assert!(read_at_most(size, endless, &net).unwrap_err().cause.contains("at most"));
}
