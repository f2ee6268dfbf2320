//! Exit statuses, as verifypn gives them in practice.

use super::Flags;
use super::report::Tally;
use crate::options::{Colors, Method, Options};

const SUCCESS: u8 = 0;
const NOT_SATISFIED: u8 = 1;
const UNKNOWN: u8 = 2;
pub const ERROR: u8 = 255;

/// What the status of a run without an error depends on.
///
/// Scripts that race several runs take the first that exits with 0 as the answer. So an undecided
/// query is a success only if a limit or a flag of the user's is the cause.
#[derive(Clone, Copy)]
pub struct Convention {
    /// Under `-C` the status is the verdict.
    tells_verdict: bool,
    has_default_memory_limit: bool,
    searches: bool,
    allows_all_methods: bool,
}

impl Convention {
    pub fn new(flags: &Flags, options: &Options) -> Self {
        Self {
            tells_verdict: flags.colored.explicit_colored,
            has_default_memory_limit: flags.limits.memory_limit.is_none(),
            searches: options.search && options.colors != Colors::Ignore,
            allows_all_methods: Method::ALL.iter().all(|&method| options.allows(method)),
        }
    }

    pub fn status(self, tally: Tally) -> u8 {
        if tally.does_not_apply
            || (self.tells_verdict && tally.undecided)
            || (self.has_default_memory_limit && tally.lacked_memory)
            || (self.searches && tally.overflowed)
            || (self.searches && self.allows_all_methods && tally.ran_out_of_methods)
        {
            UNKNOWN
        } else if self.tells_verdict && tally.not_satisfied {
            NOT_SATISFIED
        } else {
            SUCCESS
        }
    }
}
