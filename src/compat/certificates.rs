//! `--certificate`, once all verdicts are printed.

use super::Failure;
use super::flags::is_standard_output;
use super::session::Session;
use crate::formats::Model;
use crate::verify::{self, Certificates};

/// Writes the certificates that can be found, and warns of each query that gets none.
pub fn write(session: &Session, model: &Model) -> Result<(), Failure> {
    let Session { flags, options, budget, printer, .. } = session;
    let Some(path) = &flags.output.certificate else { return Ok(()) };
    let mut claims = session.claims.get().cloned().unwrap_or_default();
    if claims.is_empty() {
        printer.console.warn("no certificate is written, because no query is asked");
        return Ok(());
    }
    for claim in &mut claims {
        (claim.verdict, claim.is_cut_off) = printer.verdict(claim.number);
    }
    let Certificates { document, missing } = verify::certify(model, &claims, options, budget);
    let missing: Vec<_> = missing.into_iter().map(|(at, why)| (claims[at].number, why)).collect();
    for (number, why) in &missing {
        printer.console.warn(format_args!("query {number} has no certificate: {why}"));
    }
    let is_printed = is_standard_output(path);
    if let Some(document) = document.as_ref().filter(|_| !is_printed) {
        session.write_file(path, |out| document.write(out))?;
    }
    Ok(printer.certificates(document.as_ref().filter(|_| is_printed), &missing)?)
}
