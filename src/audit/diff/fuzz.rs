//! Seeded random cases. A seed and the same options give the same case on every platform.

use std::path::Path;

use clap::ValueEnum;

use super::Case;
use super::call::Call;
use super::process::scratch_folder;
use super::sample::Sample;
use crate::audit::random::Random;
use crate::audit::{Limits, Trouble};
use crate::formats::Model;
use crate::logic::{Game, Objective, Property, Query};
use crate::net::Net;

/// A net with more markings is drawn again, so that every engine should finish at once.
const MAX_MARKINGS: usize = 2000;
/// The same for HyperLTL, whose paths multiply.
const MAX_HYPER_MARKINGS: usize = 30;
/// The chance of keeping a net that cannot leave its initial marking, or starts beyond the bound.
const LIFELESS_PERCENT: u32 = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum QueryKind {
    Game,
    Reachability,
    Ctl,
    Ltl,
    Hyperltl,
    Bound,
    StateSpace,
}

/// The chance in percent that a flag is used, and the forms that it may take.
type Choice = (u32, &'static [&'static str]);

const FOR_ALL: &[Choice] = &[
    (60, &["-s BFS", "-s DFS", "-s RDFS", "-s BestFS"]),
    (30, &["--seed-offset 1", "--seed-offset 77"]),
    (25, &["-p"]),
    (60, &["-r 0", "-r 0", "-r 1", "-r 2", "-r 4", "-r 3 0,1,2", "-r 3 3,4,5,8", "-r 3 6,7,9,10"]),
    (45, &["-q 0"]),
    (10, &["-l 0"]),
    (25, &["-k 1", "-k 2", "-k 3", "-k 4", "-k 5", "-k 6", "-k 8", "-k 12"]),
    (15, &["-z 2", "-z 3"]),
    (10, &["-n", "-n 1"]),
    (10, &["--write-reduced reduced.pnml"]),
];
const FOR_GAMES: &[Choice] = &[
    (50, &["--strategy-output -", "--strategy-output strategy.json"]),
    (50, &["--counter-strategy-output counter.json"]),
    (50, &["--strategy-format compact"]),
    (20, &["--most-permissive"]),
];
const FOR_REACHABILITY: &[Choice] = &[
    (50, &["--trace"]),
    (20, &["-s RPFS", "-s OverApprox"]),
    (20, &["-a 1"]),
    (5, &["-tar"]),
    (20, &["-ctl czero", "-ltl"]),
    (10, &["-noreach"]),
];
const FOR_CTL: &[Choice] = &[
    (40, &["-ctl czero", "-ctl local"]),
    (20, &["--trace"]),
    (10, &["-noreach"]),
    (10, &["-a 1"]),
    (8, &["-s OverApprox"]),
];
const FOR_LTL: &[Choice] = &[
    (50, &["-ltl ndfs", "-ltl tarjan"]),
    (50, &["--trace"]),
    (20, &["--ltl-por none", "--ltl-por classic", "--ltl-por automaton", "--ltl-por liebke"]),
    (20, &["--ltl-heur aut", "--ltl-heur dist", "--ltl-heur fire-count"]),
    (15, &["-noweak"]),
    (15, &["-noreach"]),
];
const FOR_COLORS: &[Choice] = &[
    (25, &["--disable-cfp"]),
    (25, &["--disable-partitioning"]),
    (25, &["--disable-symmetry-vars"]),
    (25, &["-R 0"]),
    (20, &["--write-unfolded-net net.pnml --write-unfolded-queries queries.xml"]),
];
const FOR_COLORED_REACHABILITY: &[Choice] = &[(45, &["-C", "-C", "-c"])];

fn verifypn_refuses(kind: QueryKind, flag: &str) -> bool {
    let for_kind: &[_] = match kind {
        QueryKind::Ltl => &["-s BFS"],
        QueryKind::Hyperltl => &["-s", "--ltl-", "-ltl tarjan"],
        QueryKind::Reachability => &["-tar", "-ltl"],
        _ => &[],
    };
    // Only some builds have threads.
    for_kind.iter().chain(&["-z"]).any(|start| flag.starts_with(start))
}

/// Whether a place and a transition are joined by both an input arc and an inhibitor arc.
fn takes_from_an_inhibitor(model: &Model) -> bool {
    match model {
        Model::Plain(net) => net
            .transitions()
            .iter()
            .any(|own| own.inhibitors.iter().any(|arc| own.takes(arc.place) > 0)),
        Model::Colored(net) => net.transitions.iter().any(|own| {
            let mut inhibitors = own
                .inhibitors
                .iter()
                .map(|arc| arc.place)
                .chain(own.color_inhibitors.iter().map(|arc| arc.place));
            inhibitors.any(|place| own.inputs.iter().any(|arc| arc.place == place))
        }),
    }
}

pub struct Fuzzer {
    /// Each case is of one of these.
    pub kinds: Vec<QueryKind>,
    pub is_colored: bool,
    /// Whether to draw flags too, and several queries for a case.
    pub varies_flags: bool,
    /// Whether to avoid what verifypn is known to refuse, which would compare nothing.
    pub suits_verifypn: bool,
    /// The user's flags, which override those drawn.
    pub flags: Vec<String>,
}

impl Fuzzer {
    pub fn case(&self, seed: u64) -> Result<Case, Trouble> {
        let random = &mut Random::new(seed);
        let kind = random.pick(&self.kinds);
        let folder = scratch_folder()?;
        let call = self.call(random, kind, folder.path())?;
        let call = loop {
            if let Some(sample) = self.draw(random, kind, &call) {
                break sample.write(folder.path())?;
            }
        };
        let (name, has_random_flags) = (format!("seed-{seed}"), self.varies_flags);
        Ok(Case { name, call, has_random_flags, _files: Some(folder.into()) })
    }

    fn call(&self, random: &mut Random, kind: QueryKind, folder: &Path) -> Result<Call, Trouble> {
        let (needed, choices) = match kind {
            QueryKind::Game => ("", FOR_GAMES),
            QueryKind::Reachability => ("", FOR_REACHABILITY),
            QueryKind::Ctl => ("", FOR_CTL),
            QueryKind::Ltl => ("-ltl", FOR_LTL),
            QueryKind::Hyperltl => ("-ltl ndfs -s DFS", FOR_LTL),
            QueryKind::Bound => ("", &[][..]),
            QueryKind::StateSpace => ("-e", &[][..]),
        };
        let mut tables = vec![FOR_ALL, choices];
        tables.extend(self.is_colored.then_some(FOR_COLORS));
        tables.extend(
            (self.is_colored && kind == QueryKind::Reachability)
                .then_some(FOR_COLORED_REACHABILITY),
        );
        let mut flags = vec![needed];
        for (percent, forms) in tables.concat().into_iter().filter(|_| self.varies_flags) {
            flags.extend(random.chance(percent).then(|| random.pick(forms)));
        }
        flags.retain(|flag| !(self.suits_verifypn && verifypn_refuses(kind, flag)));
        let words = flags.into_iter().flat_map(str::split_whitespace).map(String::from);
        Call::new(folder, words.chain(self.flags.iter().cloned()))
    }

    /// A net with its queries, unless it turns out unfit.
    fn draw(&self, random: &mut Random, kind: QueryKind, call: &Call) -> Option<Sample> {
        let (model, queries) = if self.is_colored {
            let net = crate::audit::random::colored::net(random);
            let queries = self.queries(random, kind, &net.outline());
            (Model::Colored(net), queries)
        } else if kind == QueryKind::Game {
            let (net, game) = random.game();
            (Model::Plain(net), vec![Query::Game(game)])
        } else {
            let net = random.net();
            let queries = self.queries(random, kind, &net);
            (Model::Plain(net), queries)
        };
        if self.suits_verifypn && takes_from_an_inhibitor(&model) {
            return None;
        }
        let properties =
            (1..).zip(queries).map(|(nth, query)| Property { id: format!("q{nth}"), query });
        let sample = Sample { model, properties: properties.collect(), call: call.clone() };
        let most = if kind == QueryKind::Hyperltl { MAX_HYPER_MARKINGS } else { MAX_MARKINGS };
        let markings = sample.markings(&Limits::markings(most))?;
        (markings > 1 || random.chance(LIFELESS_PERCENT)).then_some(sample)
    }

    fn queries(&self, random: &mut Random, kind: QueryKind, net: &Net) -> Vec<Query> {
        // verifypn answers only the first game of a list, and refuses a list in HyperLTL.
        let is_single =
            self.suits_verifypn && matches!(kind, QueryKind::Game | QueryKind::Hyperltl);
        let count = if self.varies_flags && !is_single { random.pick(&[1, 1, 2, 4]) } else { 1 };
        let query = |_| match kind {
            QueryKind::Game => {
                let objective = random.pick(&[Objective::Reach, Objective::Safety]);
                Some(Query::Game(Game { objective, predicate: random.predicate(net) }))
            }
            QueryKind::Reachability => Some(Query::Temporal(random.reachability(net))),
            QueryKind::Ctl => Some(Query::Temporal(random.ctl(net))),
            QueryKind::Ltl => Some(Query::Temporal(random.ltl(net))),
            QueryKind::Hyperltl => Some(Query::Hyper(random.hyper(net))),
            QueryKind::Bound => Some(Query::UpperBound(random.places(net))),
            QueryKind::StateSpace => None,
        };
        (0..count).filter_map(query).collect()
    }
}
