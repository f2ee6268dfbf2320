//! `check --certificate`.

use std::path::Path;

use super::flags::Check;
use super::{Exit, print};
use crate::audit::certificates::{self, Claim, smtlib};
use crate::audit::problem::Problem;
use crate::audit::{Limits, Trouble};
use crate::formats::evidence::{Certified, printable};
use crate::formats::{Error, OutputFile};
use crate::net::Net;

/// Checks the certificate of each query that has one in the file at `path`.
pub fn check(
    path: &Path,
    problem: &Problem,
    flags: &Check,
    limits: &Limits,
) -> Result<Exit, Trouble> {
    let plain = problem.plain(&limits.budget)?;
    let certified = certificates::read(path, plain.net, &limits.budget)?;
    match_queries(&certified, problem, flags).map_err(|cause| Error::new(path.display(), cause))?;
    let claims = problem.questions.iter().map(|question| {
        let own = certified.iter().find(|(query, _)| query + 1 == question.number);
        own.map(|(_, certificate)| Claim { plain, question, certificate })
    });
    let claims: Vec<_> = claims.collect();
    if let Some(script) = &flags.export_smtlib {
        export(script, plain.net, &claims)?;
    }
    let mut exit = Exit::Good;
    for (claim, question) in claims.iter().zip(&problem.questions) {
        let Some(claim) = claim else {
            print(|out| writeln!(out, "Query {} has no certificate.", question.number))?;
            continue;
        };
        let ruling = claim.check(limits)?;
        let details =
            if ruling.is_proof && flags.explain { claim.explanation() } else { ruling.play };
        print(|out| {
            writeln!(
                out,
                "Query {}: the certificate {}.",
                question.number,
                printable(&ruling.because)
            )?;
            details.iter().try_for_each(|line| writeln!(out, "  {}", printable(line)))
        })?;
        exit = exit.max(if ruling.is_proof { Exit::Good } else { Exit::Bad });
    }
    Ok(exit)
}

/// Fails if the chosen query has no certificate, or, with none chosen, a certificate has no query.
fn match_queries(certified: &[Certified], problem: &Problem, flags: &Check) -> Result<(), String> {
    let mut numbers = certified.iter().map(|(query, _)| query + 1);
    let is_asked = |&number: &usize| problem.questions.iter().any(|it| it.number == number);
    match flags.number {
        Some(chosen) if numbers.any(|number| number == chosen.get()) => Ok(()),
        Some(chosen) => Err(format!("it holds no certificate for query {chosen}")),
        None => numbers.find(|number| !is_asked(number)).map_or(Ok(()), |number| {
            let file = flags.query.as_ref().unwrap_or(&flags.model);
            Err(format!("it answers query {number}, which {} does not have", file.display()))
        }),
    }
}

/// The script does not depend on our check, so it is written whatever that finds.
fn export(path: &Path, net: &Net, claims: &[Option<Claim>]) -> Result<(), Trouble> {
    let theorems: Vec<_> = claims.iter().flatten().filter_map(Claim::theorem).collect();
    if theorems.is_empty() {
        return Err(Trouble::cannot(
            "export to SMT-LIB",
            "no query has an invariant as its certificate",
        ));
    }
    Ok(OutputFile::write_with(path, |out| smtlib::write(out, net, &theorems))?)
}
