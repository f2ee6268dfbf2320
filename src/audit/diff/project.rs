//! Comparisons on a TAPAAL project, which verifypn cannot read.

use tempfile::TempDir;

use super::call::{CTL, LTL, STATE_SPACE, TOKEN_BOUND};
use super::process::scratch_folder;
use super::sample::Sample;
use super::{Call, Case};
use crate::audit::Trouble;
use crate::audit::problem::{Problem, Question};
use crate::logic::Property;

impl Case {
    /// The case of a command line, or one for each stored query that it asks of a project. Such a
    /// case has the query's stored options as flags.
    pub fn split(name: String, call: Call) -> Vec<Self> {
        let files = call.files().filter(|files| files.query.is_none() && !call.has(STATE_SPACE));
        let problem = files.and_then(|files| Problem::load(&files).ok());
        let questions = problem.map(|problem| problem.questions).unwrap_or_default();
        let case = |question: &Question| {
            let name = match questions.len() {
                1 => name.clone(),
                _ => format!("{name} (query {})", question.number),
            };
            Self::new(name, with_stored_options(&call, question))
        };
        let cases: Vec<_> = questions.iter().map(case).collect();
        if cases.is_empty() { vec![Self::new(name, call)] } else { cases }
    }
}

fn with_stored_options(call: &Call, question: &Question) -> Call {
    let mut call = call.for_query(question.number);
    if let Some(bound) = question.token_bound.filter(|_| !call.has(TOKEN_BOUND)) {
        call = call.with(&[TOKEN_BOUND[0], &bound.to_string()]);
    }
    if question.is_ltl && !call.has(CTL) && !call.has(LTL) {
        call = call.with(&[LTL[0]]);
    }
    call
}

/// `call` on the net and the queries of `problem` in PNML and XML, and the folder of those files.
pub fn exported(problem: &Problem, call: &Call) -> Result<(Call, TempDir), Trouble> {
    let property = |it: &Question| Property { id: it.id.clone(), query: it.query.clone() };
    let properties = problem.questions.iter().map(property).collect();
    let sample = Sample { model: problem.model.clone(), properties, call: call.clone() };
    let folder = scratch_folder()?;
    Ok((sample.write(folder.path())?, folder))
}
