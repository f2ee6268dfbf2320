//! `verifypn-audit diff` on one command line.

use std::process::Command;
use std::thread::sleep;
use std::time::Duration;

use super::{GUESTS, against, audit, command, expect};
use crate::harness::{REROUTE, Run, Sandbox};

const LIAR: &str = r#"lie "$@""#;
/// Starts a process that outlives it unless it is ended, and notes the id of that.
const LEAVES_A_CHILD: &str = "sleep 600 & echo $! > child.tmp; mv child.tmp child";

fn diff(sandbox: &Sandbox, fake: &str, arguments: &str) -> Run {
    against(sandbox, fake, "diff", arguments)
}

/// Waits for what must come true, however slow the machine is.
#[track_caller]
fn eventually(condition: impl Fn() -> bool) {
    assert!((0..3000).any(|_| condition() || {
        sleep(Duration::from_millis(10));
        false
    }));
}

#[track_caller]
fn assert_child_is_gone(sandbox: &Sandbox) {
    let id = sandbox.read("child");
    eventually(|| {
        let state = Command::new("ps").args(["-o", "stat=", "-p", id.trim()]).output().unwrap();
        matches!(state.stdout.trim_ascii(), [] | [b'Z', ..])
    });
}

#[test]
fn times_tags_and_counts_are_shown_but_are_no_difference() {
    let fake = r#"printf 'FORMULA x TRUE TECHNIQUES MAGIC\nQuery is satisfied.\n\texplored states: 4711\n'"#;
    let run = diff(&Sandbox::of("two-locks"), fake, "-- model.pnml deadlock.q");
    expect(&run, 0, &["techniques of fake: MAGIC", "4711", "seconds", "\nsame\n"]);
    assert!(!run.stdout.contains("-r 0"));
}

#[test]
fn a_game_gets_the_flags_that_verifypn_needs() {
    let fake =
        r#"case "$*" in *counter*|*"-r 1"*) exit 255;; *"-r 0"*) real "$@";; *) exit 255;; esac"#;
    let run =
        diff(&Sandbox::of(REROUTE), fake, "-- -r 1 --counter-strategy-output c model.pnml lost.q");
    expect(&run, 0, &["-r 0 is added for fake", "--counter-strategy-output is left out"]);
}

#[test]
fn the_naive_solver_settles_every_kind_of_query() {
    let sandbox = Sandbox::of("two-locks");
    sandbox
        .write("game.q", "control: AG busy1 = 0")
        .write("guests", GUESTS)
        .write("guests.q", "AG seated < 3");
    sandbox.write("hyper.q", "forall a . forall b . G (a.busy1 = b.busy1)");
    let seven = r#"real "$@" | sed 's/ [0-9][0-9]* TECH/ 77 TECH/'"#;
    for (fake, arguments, ruling) in [
        (LIAR, "model.pnml deadlock.q", "TRUE (6 markings)"),
        (LIAR, "model.pnml home.q", "FALSE"),
        (LIAR, "-ltl model.pnml starvation.q", "FALSE"),
        (LIAR, "model.pnml game.q", "TRUE"),
        (LIAR, "model.pnml hyper.q", "FALSE"),
        (LIAR, "guests guests.q", "TRUE"),
        (seven, "-x 3 model.pnml queries.xml", "2"),
        (seven, "-e model.pnml", "6"),
        (seven, "-e guests", "3"),
    ] {
        let ruling = format!("verifypn-rs is right: the naive solver finds {ruling}");
        expect(&diff(&sandbox, fake, &format!("-- {arguments}")), 1, &[&ruling, "\ndifferent\n"]);
    }
}

#[test]
fn our_own_engine_gets_no_favour() {
    let sandbox = Sandbox::of("two-locks");
    let arguments = "--engine ENGINES/liar -- model.pnml deadlock.q";
    expect(&diff(&sandbox, r#"real "$@""#, arguments), 1, &["fake is right"]);
    expect(&diff(&sandbox, LIAR, arguments), 0, &["same"]);
    expect(&diff(&sandbox, LIAR, &format!("--thorough {arguments}")), 1, &["both are wrong"]);
}

#[test]
fn the_other_engine_is_asked_for_its_own_format_of_strategy() {
    let fake = r#"case "$*" in *compact* | *permissive*) exit 255 ;; esac; real "$@""#;
    let flags = "--strategy-format compact --most-permissive --strategy-output s";
    let run = diff(&Sandbox::of(REROUTE), fake, &format!("-- {flags} model.pnml deliver.q"));
    expect(&run, 0, &["--strategy-format is left out", "--most-permissive is left out"]);
}

#[test]
fn evidence_settles_what_is_too_large_for_the_naive_solver() {
    let unbounded = Sandbox::of("unbounded");
    unbounded
        .write("game.q", "control: AF x = 3")
        .write("ctl.q", "EX EX x = 2")
        .write("lost.q", "control: AG x + y < 3");
    for (query, ruling) in [
        ("shallow.q", "verifypn-rs is right: the trace of verifypn-rs is a run"),
        ("game.q", "verifypn-rs is right: the strategy of verifypn-rs wins every play"),
        ("lost.q", "verifypn-rs is right: the counter-strategy of verifypn-rs wins"),
        ("ctl.q", "could not tell who is right"),
    ] {
        let run =
            diff(&unbounded, LIAR, &format!("--max-markings 500 -- -s BFS model.pnml {query}"));
        expect(&run, 1, &[ruling]);
    }
}

#[test]
fn evidence_that_the_command_line_asks_for_is_checked_and_overwrites_nothing() {
    let sandbox = Sandbox::of(REROUTE);
    sandbox.write("kept", "mine").write("plain.q", "EF delivered = 1");
    let holed = r#"printf 'Query is satisfied.\n##BEGIN STRATEGY##\n{}\n##END STRATEGY##\n'"#;
    let run = diff(&sandbox, holed, "-- --strategy-output - model.pnml deliver.q");
    expect(&run, 1, &["the strategy of fake loses by a hole", "start: at_source:1"]);
    let short = "echo 'Query is satisfied.'; echo '<trace></trace>' >&2";
    expect(
        &diff(&sandbox, short, "-- -t model.pnml plain.q"),
        1,
        &["the trace of fake proves nothing"],
    );
    expect(
        &diff(&sandbox, r#"real "$@""#, "-- --strategy-output kept model.pnml deliver.q"),
        0,
        &[],
    );
    assert_eq!(sandbox.read("kept"), "mine");
}

#[test]
fn a_search_cut_off_by_the_token_bound_is_wrong_only_if_it_looks_exact() {
    let sandbox = Sandbox::of("unbounded");
    sandbox.write("q", "EF x = 3");
    let says = |verdict, tokens| format!("printf 'Query is {verdict}.\\nmax tokens: {tokens}\\n'");
    let arguments = "--max-markings 500 -- -k 3 -r 0 -q 0 model.pnml q";
    expect(&diff(&sandbox, &says("NOT satisfied", 4), arguments), 1, &["neither is wrong"]);
    expect(&diff(&sandbox, &says("NOT satisfied", 3), arguments), 1, &["verifypn-rs is right"]);
}

#[test]
fn errors_crashes_and_open_queries_are_results() {
    let sandbox = Sandbox::of("two-locks");
    for (fake, phrases) in [
        (
            "echo 'ERROR: no luck' >&2; exit 255",
            &["fake ends with error [ERROR: no luck", "verifypn-rs is right"][..],
        ),
        ("kill -KILL $$", &["fake ends with crash"]),
        (
            "echo 'Unable to decide if query is satisfied.'",
            &["fake gives no answer", "verifypn-rs is right"],
        ),
        ("echo 'FORMULA q TRUE'; echo 'Query is NOT satisfied.'", &["fake gives two answers"]),
        (r"printf '\377\000'", &["fake gives no answer"]),
    ] {
        expect(&diff(&sandbox, fake, "-- model.pnml deadlock.q"), 1, phrases);
    }
    expect(
        &diff(&sandbox, "exit 255", "-- absent.pnml deadlock.q"),
        0,
        &["both engines report an error"],
    );
}

#[test]
fn an_engine_that_cannot_be_run_or_a_report_that_cannot_be_written_is_trouble() {
    let sandbox = Sandbox::of("two-locks");
    for engine in ["./absent", "./deadlock.q"] {
        let run = audit(&sandbox, &format!("diff --against {engine} -- model.pnml deadlock.q"));
        expect(&run, 2, &["cannot run", &engine[2..]]);
    }
    expect(
        &diff(&sandbox, "", "--json no/such/folder -- model.pnml deadlock.q"),
        2,
        &["no/such/folder"],
    );
}

#[test]
fn no_child_is_left_after_an_end_a_time_out_or_a_signal() {
    let arguments = "-- model.pnml deadlock.q";
    let waits = format!("{LEAVES_A_CHILD}; wait");
    let sandbox = Sandbox::of("two-locks");
    expect(&diff(&sandbox, &format!(r#"{LEAVES_A_CHILD}; real "$@""#), arguments), 0, &[]);
    assert_child_is_gone(&sandbox);

    let sandbox = Sandbox::of("two-locks");
    expect(
        &diff(&sandbox, &waits, &format!("--time-limit 3 {arguments}")),
        1,
        &["fake ends with time-out"],
    );
    assert_child_is_gone(&sandbox);

    let sandbox = Sandbox::of("two-locks");
    let mut running =
        command(&sandbox, &format!("diff --against ENGINES/fake --json report {arguments}"));
    let running = running.env("FAKE", waits).env("TMPDIR", sandbox.path("")).spawn().unwrap();
    eventually(|| sandbox.path("child").exists());
    Command::new("sh").arg("-c").arg(format!("kill -TERM {}", running.id())).status().unwrap();
    assert_eq!(running.wait_with_output().unwrap().status.code(), None);
    assert_child_is_gone(&sandbox);
    let mut names =
        std::fs::read_dir(sandbox.path("")).unwrap().map(|entry| entry.unwrap().file_name());
    assert!(!names.any(|name| {
        ["report", "verifypn-audit"].iter().any(|it| name.to_string_lossy().contains(it))
    }));
}

#[test]
fn shrinking_leaves_what_the_difference_needs_and_the_users_files() {
    let sandbox = Sandbox::of("two-locks");
    sandbox.write("guests", GUESTS).write("guests.q", "AG (seated < 3 or deadlock)");
    for (culprit, arguments, size) in [
        (
            "source=.lock_b. target=.second1",
            "-x 1,2,3,4 model.pnml queries.xml",
            "1 place and 1 transition",
        ),
        ("inequality", "guests guests.q", "0 places and 1 transition"),
    ] {
        let fake = format!(
            r#"for word; do model=$last; last=$word; done
                              if grep -q '{culprit}' "$model"; then lie "$@"; else real "$@"; fi"#
        );
        let run = diff(&sandbox, &fake, &format!("--shrink small -- {arguments}"));
        expect(&run, 1, &[&format!("shrunk to {size} in small: -x 1 model.pnml query.xml")]);
        expect(
            &diff(&sandbox, &fake, "--batch small/manifest.txt"),
            1,
            &["wrong answer from fake"],
        );
    }
    let model = sandbox.read("model.pnml");
    expect(
        &diff(&sandbox, LIAR, "--shrink . -- model.pnml deadlock.q"),
        1,
        &["would be overwritten"],
    );
    assert_eq!(sandbox.read("model.pnml"), model);
}
