//! Follows `docs/tutorial.md`: runs each `sh` block, and finds the `text` block after it in its output.

use std::env;
use std::path::Path;
use std::process::Command;

use crate::harness::{ENGINE, Run, Sandbox};

#[test]
fn the_tutorial_does_what_it_says() {
    let sandbox = Sandbox::empty();
    let programs = Path::new(ENGINE).parent().unwrap().display();
    let path = format!("{programs}:{}", env::var("PATH").unwrap());
    let has_compiler = Command::new("cc").arg("--version").output().is_ok();
    let blocks = include_str!("../docs/tutorial.md").split("```").skip(1).step_by(2);
    let (mut printed, mut compared) = (String::new(), 0);
    for (language, text) in blocks.map(|block| block.split_once('\n').unwrap()) {
        if language == "text" {
            assert!(printed.contains(text), "the page has\n{text}\nbut the output is\n{printed}");
            compared += 1;
        } else if text.contains("\ncc ") && !has_compiler {
            println!("the last step is skipped: there is no C compiler");
            break;
        } else {
            let output = sandbox.command("sh").args(["-ec", text]).env("PATH", &path).output();
            let run = Run::from(output.unwrap());
            assert!(run.code == Some(0) && run.stderr.is_empty(), "{text}\n{run:#?}");
            printed = run.stdout;
        }
    }
    assert_eq!(compared, 5 + usize::from(has_compiler));
}
