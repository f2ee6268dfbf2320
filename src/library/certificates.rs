//! Answers with their certificates.

use std::collections::BTreeSet;

use super::model::text;
use super::{Answer, Model, Query};
use crate::options::Options;
use crate::verify::{self, Claim, Uncertified};

/// The proofs of some answers.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Certificates {
    /// The document that `verifypn-audit check --certificate` reads, unless no query has a
    /// certificate. It names each query by its position in its file, or, where two of those are
    /// equal, by its position among the queries.
    pub json: Option<String>,
    /// The queries without a certificate, by their index, each with the reason.
    pub missing: Vec<(usize, Uncertified)>,
}

impl Model {
    /// Answers `queries` as [`Model::verify_all`] does, and then looks for a certificate of each
    /// answer. The limits of `options` are for both together.
    ///
    /// # Panics
    ///
    /// If a query is about another model.
    pub fn certify(
        &self,
        queries: &[Query],
        options: &Options,
        mut on_answer: impl FnMut(usize, Answer),
    ) -> Certificates {
        let budget = options.budget();
        let claim =
            |it: &Query| Claim::new(it.number, &it.property.query, it.options(options).token_bound);
        let mut claims: Vec<_> = queries.iter().map(claim).collect();
        // Queries that were read one by one all have the first position.
        if claims.iter().map(|claim| claim.number).collect::<BTreeSet<_>>().len() < claims.len() {
            claims.iter_mut().zip(1..).for_each(|(claim, number)| claim.number = number);
        }
        self.verify_all(queries, options, |index, answer| {
            let claim = &mut claims[index];
            claim.verdict = answer.verdict;
            claim.is_cut_off = claim.token_bound.is_some_and(|bound| answer.max_tokens > bound);
            on_answer(index, answer);
        });
        let verify::Certificates { document, missing } =
            verify::certify(&self.net, &claims, options, &budget);
        Certificates { json: document.map(|document| text(|out| document.write(out))), missing }
    }
}
