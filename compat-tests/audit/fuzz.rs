//! `verifypn-audit fuzz`, which also holds the whole engine against the naive solver.

use super::{against, audit, expect};
use crate::harness::Sandbox;

const EVERY_KIND: &str = "game,reachability,ctl,ltl,hyperltl,bound,state-space";

#[test]
fn a_seed_gives_the_same_case_again_and_a_difference_is_shrunk() {
    let sandbox = Sandbox::empty();
    let fake = r#"if grep -q inhibitor model.pnml; then lie "$@"; else real "$@"; fi"#;
    let run = against(&sandbox, fake, "fuzz", "--seed 40 --cases 12 -j 2");
    expect(&run, 1, &["wrong answer from fake", " same"]);
    let first: Vec<_> = run.stdout.lines().take(3).collect();
    let seed = first[0].strip_prefix("seed-").unwrap().split(':').next().unwrap();
    let again = against(&sandbox, fake, "fuzz", &format!("--seed {seed} --cases 1 --shrink small"));
    expect(&again, 1, &[&first.join("\n"), "shrunk to 1 place and 1 transition"]);
    assert!(sandbox.read(&format!("small/seed-{seed}/model.pnml")).contains("inhibitor"));
}

#[test]
fn one_engine_is_held_against_the_naive_solver() {
    let run = audit(&Sandbox::empty(), "fuzz --engine ENGINES/liar --cases 5 --kind ctl,ltl");
    expect(&run, 1, &["5  wrong answer from verifypn-rs"]);
}

#[test]
fn all_strategies_and_counter_strategies_that_we_write_win() {
    for (cases, flags) in [
        (200, "--"),
        (100, "-- --strategy-format compact"),
        (100, "--colored -- --strategy-format compact"),
    ] {
        let outputs = "--strategy-output s --counter-strategy-output c";
        let run = audit(&Sandbox::empty(), &format!("fuzz --cases {cases} -j 2 {flags} {outputs}"));
        expect(&run, 0, &[&format!("{cases} cases: {cases} same")]);
        assert!(!run.stdout.contains("note"), "{}", run.stdout);
    }
}

#[test]
fn our_answers_and_evidence_are_right_under_random_flags() {
    for colors in ["", "--colored"] {
        let run = audit(
            &Sandbox::empty(),
            &format!("fuzz --cases 250 -j 2 --vary --kind {EVERY_KIND} {colors}"),
        );
        expect(&run, 0, &["250 cases: 250 same"]);
    }
}
