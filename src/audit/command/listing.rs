//! The command `cases`, which lets other programs read a batch as `diff --batch` does.

use serde_json::json;

use super::flags::Cases;
use super::{Exit, print};
use crate::audit::Trouble;
use crate::audit::diff::{Case, Role, find_cases};

/// Rises when a member changes its meaning or is removed.
const SCHEMA: u32 = 1;

pub fn cases(flags: &Cases) -> Result<Exit, Trouble> {
    let cases = find_cases(&flags.path, &flags.arguments)?;
    print(|out| cases.iter().try_for_each(|case| writeln!(out, "{}", describe(case))))?;
    Ok(Exit::Good)
}

fn describe(case: &Case) -> serde_json::Value {
    let (words, roles): (Vec<_>, Vec<_>) = case.call.roles().into_iter().unzip();
    let positions = |role| Vec::from_iter((0..roles.len()).filter(|&at| roles[at] == role));
    json!({
        "schema": SCHEMA,
        "name": case.name,
        "folder": case.call.folder.display().to_string(),
        "arguments": words,
        "inputs": positions(Role::Input),
        "outputs": positions(Role::Output),
    })
}
