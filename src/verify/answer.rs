//! An engine's outcome, with the nets that it speaks of and the work that it took.

use std::collections::BTreeMap;

use super::stage::Stage;
use crate::engines::{Kind, Outcome};
use crate::net::Net;
use crate::options::Method;

/// The steps that each method has had. A turn that served several queries counts for each.
pub type Steps = BTreeMap<Method, u64>;

pub struct Answer<'a> {
    pub outcome: Outcome,
    /// The kind of the query as it was asked.
    pub kind: Kind,
    pub steps: Steps,
    pub(super) stage: Stage<'a>,
}

impl<'a> Answer<'a> {
    pub(super) fn new(outcome: Outcome, kind: Kind, stage: Stage<'a>) -> Self {
        Self { outcome, kind, steps: Steps::new(), stage }
    }

    /// An answer for which no engine has run.
    pub fn unsearched(net: &'a Net, outcome: Outcome) -> Self {
        Self::new(outcome, Kind::Reachability, Stage::new(net))
    }

    /// The net as it was given, of which the traces and the strategy speak.
    pub fn net(&self) -> &'a Net {
        self.stage.given()
    }

    /// The net of which the counts speak. A node that it shares with [`Self::net`] has the same
    /// name in both.
    pub fn searched(&self) -> &Net {
        self.stage.net()
    }
}
