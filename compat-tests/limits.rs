//! Runs that end early: limits, signals, and output that cannot be written.

use std::fs;
use std::process::Stdio;

use crate::harness::{ENGINE, Run, Sandbox};

/// No search of the `unbounded` case ends on any of these.
const ENDLESS: [&str; 5] = ["endless.q", "endless-ctl.q", "endless-game.q", "endless-ltl.q", "-e"];

#[track_caller]
fn assert_gave_up(run: &Run, reason: &str) {
    assert!(run.is_undecided() && run.stdout.contains(reason), "{run:#?}");
    assert!(run.answers().is_empty() && !run.stdout.contains("STATE_SPACE"), "{run:#?}");
}

#[test]
fn every_engine_ends_at_the_time_limit_with_its_statistics() {
    let sandbox = Sandbox::of("unbounded");
    for query in ENDLESS {
        let run = sandbox.run(&format!("--time-limit 100ms -q 0 model.pnml {query}"));
        assert_gave_up(&run, "time limit");
        assert!(run.code == Some(0) && run.stdout.contains("explored states"), "{run:#?}");
        assert_eq!(run.stderr, "", "progress is for terminals only");
    }
}

#[test]
fn every_engine_ends_at_the_memory_limit_with_its_statistics() {
    let sandbox = Sandbox::of("unbounded");
    for query in ENDLESS {
        let run = sandbox.run(&format!("--memory-limit 24M -q 0 model.pnml {query}"));
        assert_gave_up(&run, "memory limit");
        assert!(run.code == Some(0) && run.stdout.contains("explored states"), "{run:#?}");
    }
}

#[test]
fn a_goal_beyond_the_largest_token_count_is_never_called_unreachable() {
    let sandbox = Sandbox::empty();
    let net = "<net><place id='p' initialMarking='4294967290'/><transition id='t'/>\
               <arc source='t' target='p' weight='3'/></net>";
    for (query, wrong) in [
        ("EF p > 4294967295", "FALSE"),
        ("AG p <= 4294967295", "TRUE"),
        ("AG EF p <= 4294967295", "TRUE"),
        ("A G F p <= 4294967295", "TRUE"),
        ("control: AF p > 4294967295", "FALSE"),
        ("control: AG p <= 4294967295", "TRUE"),
    ] {
        for flags in ["", "-q 0 -r 0"] {
            let run =
                sandbox.write("net", net).write("query", query).run(&format!("{flags} net query"));
            let status = if run.is_undecided() { 2 } else { 0 };
            assert!(run.code == Some(status), "{query} {flags}: {run:#?}");
            assert!(run.answers() != [wrong], "{query} {flags}: {run:#?}");
        }
    }
}

#[test]
fn a_limit_also_ends_a_wait_for_input() {
    let sandbox = Sandbox::of("unbounded");
    let mut command = sandbox.command(ENGINE);
    command.args(["--time-limit", "10ms", "/dev/stdin", "shallow.q"]).stdin(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let _held_open = child.stdin.take();
    assert_gave_up(&child.wait_with_output().unwrap().into(), "time limit");
}

#[test]
fn an_infinite_strategy_ends_in_an_error_after_the_verdict_and_leaves_no_file() {
    let sandbox = Sandbox::of("unbounded");
    let files = || fs::read_dir(sandbox.path("")).unwrap().count();
    let before = files();
    for limit in ["--memory-limit 30M", "--time-limit 200ms"] {
        let run =
            sandbox.run(&format!("{limit} --strategy-output file model.pnml endless-strategy.q"));
        assert!(run.answers() == ["TRUE"] && run.error().contains("infinite"), "{run:#?}");
        assert_eq!(files(), before);
    }
}

#[cfg(unix)]
mod unix {
    use std::io::{BufRead, BufReader, Read};
    use std::os::unix::process::{CommandExt, ExitStatusExt};
    use std::process::{Child, ChildStdout, Command};

    use super::*;

    /// `command`, ignoring just these of the signals that end a program, whatever we ignore.
    fn ignoring(mut command: Command, ignored: &'static [i32]) -> Command {
        let set = move || {
            for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
                let action = if ignored.contains(&signal) { libc::SIG_IGN } else { libc::SIG_DFL };
                // SAFETY: neither action runs any code of ours.
                unsafe { libc::signal(signal, action) };
            }
            Ok(())
        };
        // SAFETY: `signal` may be called between `fork` and `exec`.
        unsafe { command.pre_exec(set) };
        command
    }

    fn send(child: &Child, signal: i32) {
        // SAFETY: this takes no pointer, and the id is that of our child, not yet waited for.
        assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
    }

    #[test]
    fn a_signal_that_the_parent_ignores_stays_ignored() {
        let sandbox = Sandbox::of("unbounded");
        assert!(sandbox.command("mkfifo").args(["query", "report"]).status().unwrap().success());
        // Each program opens its pipe after it has set up its signals.
        let mut engine = ignoring(sandbox.command(ENGINE), &[libc::SIGINT]);
        let engine = engine.args(["model.pnml", "query"]).spawn().unwrap();
        let mut pipe = fs::File::create(sandbox.path("query")).unwrap();
        send(&engine, libc::SIGINT);
        std::io::Write::write_all(&mut pipe, sandbox.read("shallow.q").as_bytes()).unwrap();
        drop(pipe);
        let run = Run::from(engine.wait_with_output().unwrap());
        assert!(run.code == Some(0) && run.answers() == ["TRUE"], "{run:#?}");

        let mut audit = ignoring(sandbox.command(crate::harness::AUDIT), &[libc::SIGHUP]);
        audit.args(["diff", "--against", ENGINE, "--json", "report", "--time-limit", "200ms"]);
        let audit = audit.args(["--", "model.pnml", "endless.q"]).spawn().unwrap();
        let _report = fs::File::open(sandbox.path("report")).unwrap();
        send(&audit, libc::SIGHUP);
        let run = Run::from(audit.wait_with_output().unwrap());
        assert_eq!(run.code, Some(0), "{run:#?}");
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_net_that_does_not_fit_the_address_space_is_an_error() {
        let places: String = (0..400_000).map(|at| format!("<place id='p{at}'/>")).collect();
        let sandbox = Sandbox::empty();
        sandbox.write("net", format!("<net>{places}</net>")).write("query", "EF p0 = 1");
        let script = ["-c", "ulimit -v 150000; exec \"$0\" net query", ENGINE];
        let run = Run::from(sandbox.command("sh").args(script).output().unwrap());
        assert!(run.error().contains("net: cannot read the file: out of memory"), "{run:#?}");
    }

    /// Starts on an easy and an endless query, and returns once the first is answered.
    fn half_way(sandbox: &Sandbox, ignored: &'static [i32]) -> (Child, BufReader<ChildStdout>) {
        let mut command = ignoring(sandbox.command(ENGINE), ignored);
        let mut child = command.args(["model.pnml", "queries.xml"]).spawn().unwrap();
        let mut stdout = BufReader::new(child.stdout.take().unwrap());
        assert!(
            (&mut stdout).lines().any(|line| line.unwrap().starts_with("FORMULA shallow TRUE"))
        );
        (child, stdout)
    }

    #[test]
    fn a_signal_ends_the_run_after_the_answers_so_far() {
        for signal in [libc::SIGINT, libc::SIGTERM] {
            let sandbox = Sandbox::of("unbounded");
            let (mut child, mut stdout) = half_way(&sandbox, &[]);
            send(&child, signal);
            let mut rest = String::new();
            stdout.read_to_string(&mut rest).unwrap();
            assert!(
                rest.contains("Unable to decide")
                    && rest.contains("query 2: the run was interrupted")
            );
            assert_eq!(child.wait().unwrap().signal(), Some(signal));
        }
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_terminal_gets_a_progress_line() {
        use std::os::fd::FromRawFd;
        use std::ptr::{null, null_mut};
        let (mut screen, mut terminal) = (0, 0);
        // SAFETY: the call fills the two numbers with new descriptors, which the files then own.
        let [screen, terminal] = unsafe {
            assert_eq!(libc::openpty(&mut screen, &mut terminal, null_mut(), null(), null()), 0);
            [screen, terminal].map(|number| fs::File::from_raw_fd(number))
        };
        let sandbox = Sandbox::of("unbounded");
        let arguments = ["--time-limit", "60", "-e", "model.pnml"];
        let mut child = (sandbox.command(ENGINE).args(arguments).env("TERM", "xterm"))
            .stderr(terminal)
            .spawn()
            .unwrap();
        let mut words = BufReader::new(screen).split(b' ').map_while(Result::ok);
        let is_shown = words.any(|word| word == b"markings,");
        child.kill().unwrap();
        child.wait().unwrap();
        assert!(is_shown);
    }

    #[test]
    fn a_closed_standard_output_ends_the_search_quietly() {
        let sandbox = Sandbox::of("unbounded");
        let (child, stdout) = half_way(&sandbox, &[]);
        drop(stdout);
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.signal(), &output.stderr[..]), (Some(libc::SIGPIPE), &[][..]));
    }

    #[test]
    fn a_named_pipe_gets_the_whole_strategy() {
        let sandbox = Sandbox::of(crate::harness::REROUTE);
        assert!(sandbox.command("mkfifo").arg("pipe").status().unwrap().success());
        let arguments = ["--strategy-output", "pipe", "model.pnml", "deliver.q"];
        let child = sandbox.command(ENGINE).args(arguments).spawn().unwrap();
        assert!(sandbox.read("pipe").ends_with("]\n}\n"));
        assert!(child.wait_with_output().unwrap().status.success());
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_failed_write_is_an_error() {
        let sandbox = Sandbox::of(crate::harness::REROUTE);
        for flag in ["--strategy-output", "--write-reduced", "--write-simplified"] {
            let run = sandbox.run(&format!("{flag} /dev/full model.pnml deliver.q"));
            assert!(run.error().contains("/dev/full: cannot write"), "{run:#?}");
        }
        let mut command = sandbox.command(ENGINE);
        command.args(["model.pnml", "deliver.q"]).stdout(fs::File::create("/dev/full").unwrap());
        assert!(Run::from(command.output().unwrap()).error().contains("cannot write the output"));
    }
}
