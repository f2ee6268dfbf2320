//! Puts invariants, and what is wrong with them, in the words of the net.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::audit::check::{Gap, Part};
use crate::audit::explain::counted;
use crate::evidence::{Clauses, Diagram, Invariant, Literal, Node, NodeId, Sum, Variable};
use crate::formats::quoted;
use crate::net::{Net, PlaceId, Trace};

/// The most lines of one invariant, and the most terms, literals or steps on one line.
const LINES_SHOWN: usize = 40;
const ITEMS_SHOWN: usize = 40;
/// The markings of a set are listed only if that takes no more visits to nodes than this.
const MOST_VISITS: usize = 4000;

/// Such as "3 facts".
pub fn size(invariant: &Invariant) -> String {
    match invariant {
        Invariant::Clauses(clauses) => counted(clauses.facts.len() + clauses.strides.len(), "fact"),
        Invariant::Set(set) => {
            format!("a set of markings in {}", counted(set.nodes().len(), "node"))
        }
    }
}

pub fn gap(net: &Net, invariant: &Invariant, gap: &Gap) -> String {
    let named = |part: &Part| match (part, invariant) {
        (Part::Fact(at), Invariant::Clauses(clauses)) => {
            format!("fact {at}, {}", clause(net, clauses, &clauses.facts[*at]))
        }
        (Part::Stride(place), _) => format!("the stride of {}", quoted(&net.place(*place).name)),
        _ => "the set".to_owned(),
    };
    match gap {
        Gap::Malformed(cause) => format!("is malformed: {cause}"),
        Gap::NotInitially(part) => {
            format!("does not hold initially: the initial marking breaks {}", named(part))
        }
        Gap::NotKept(part, id) => {
            let transition = quoted(&net.transition(*id).name);
            format!("is not kept by every transition: {transition} may break {}", named(part))
        }
        Gap::Lemma(at) => format!("is not shown to imply its lemma {at}"),
        Gap::TargetNotExcluded => "does not exclude the markings that the query looks for".into(),
    }
}

pub fn run(net: &Net, run: &Trace) -> String {
    let names = run.steps.iter().map(|&step| net.transition(step).name.clone());
    match run.steps.is_empty() {
        true => "The run has no steps.".into(),
        false => format!("The run fires {}", shortened(names, ", ")),
    }
}

/// A heading and the lines of an invariant that has been checked.
pub fn invariant(net: &Net, invariant: &Invariant) -> Vec<String> {
    let (heading, mut lines) = match invariant {
        Invariant::Clauses(clauses) => ("In every reachable marking:".into(), facts(net, clauses)),
        Invariant::Set(set) => markings(net, set),
    };
    if lines.len() > LINES_SHOWN {
        let rest = lines.drain(LINES_SHOWN..).count();
        lines.push(format!("and {rest} more"));
    }
    [heading].into_iter().chain(lines.iter().map(|line| format!("  {line}"))).collect()
}

fn shortened(items: impl ExactSizeIterator<Item = String>, separator: &str) -> String {
    let rest = items.len().checked_sub(ITEMS_SHOWN).filter(|&rest| rest > 0);
    let items = items.take(ITEMS_SHOWN).chain(rest.map(|rest| format!("... ({rest} more)")));
    items.collect::<Vec<_>>().join(separator)
}

fn facts(net: &Net, clauses: &Clauses) -> Vec<String> {
    let mut lines = Vec::new();
    for (at, fact) in clauses.facts.iter().enumerate() {
        let line = match fact[..] {
            _ if at >= 2 * LINES_SHOWN => at.to_string(),
            [Literal::AtLeast(sum, bound) | Literal::AtMost(sum, bound)]
                if is_constant(net, &clauses.sums[sum], bound) =>
            {
                comparison(net, &clauses.sums[sum], ["=", "="], bound)
            }
            _ => clause(net, clauses, fact),
        };
        if at >= 2 * LINES_SHOWN || !lines.contains(&line) {
            lines.push(line);
        }
    }
    lines.extend(clauses.strides.iter().map(|&(place, stride)| {
        let place = net.place(place);
        format!("{} mod {stride} = {}", place.name, place.initial % stride)
    }));
    if lines.is_empty() { vec!["no place holds fewer than 0 tokens".into()] } else { lines }
}

/// Whether `sum` starts at `value`, and no transition changes it.
fn is_constant(net: &Net, sum: &Sum, value: i64) -> bool {
    let total = |of: &dyn Fn(Variable) -> i64| -> i128 {
        sum.iter().map(|&(variable, factor)| i128::from(factor) * i128::from(of(variable))).sum()
    };
    let initially = total(&|variable| match variable {
        Variable::Tokens(place) => net.place(place).initial.into(),
        Variable::Firings(_) => 0,
    });
    let change = |id| {
        total(&|variable| match variable {
            Variable::Tokens(place) => net.transition(id).effect_on(place),
            Variable::Firings(fired) => (fired == id).into(),
        })
    };
    initially == value.into() && net.transition_ids().all(|id| change(id) == 0)
}

fn clause(net: &Net, clauses: &Clauses, literals: &[Literal]) -> String {
    let literal = |literal: &Literal| match *literal {
        Literal::AtLeast(sum, bound) => comparison(net, &clauses.sums[sum], [">=", "<="], bound),
        Literal::AtMost(sum, bound) => comparison(net, &clauses.sums[sum], ["<=", ">="], bound),
        Literal::All(at) => format!("conjunction {at}"),
        Literal::NotAll(at) => format!("not conjunction {at}"),
    };
    if literals.is_empty() {
        "false".into()
    } else {
        shortened(literals.iter().map(literal), " or ")
    }
}

/// Each term stands on the side where its factor is positive. The second operator is for when the
/// sides are exchanged.
fn comparison(net: &Net, sum: &Sum, [operator, mirrored]: [&str; 2], bound: i64) -> String {
    let term = |&&(variable, factor): &&(Variable, i64)| {
        let name = match variable {
            Variable::Tokens(_) => variable.name(net).to_owned(),
            Variable::Firings(_) => format!("firings({})", variable.name(net)),
        };
        if factor.abs() == 1 { name } else { format!("{} * {name}", factor.abs()) }
    };
    let (positive, negative): (Vec<_>, Vec<_>) = sum.iter().partition(|term| term.1 >= 0);
    let [left, right] = [positive, negative].map(|side| shortened(side.iter().map(term), " + "));
    match (left.is_empty(), right.is_empty(), bound) {
        (true, true, _) => format!("0 {operator} {bound}"),
        (false, true, _) => format!("{left} {operator} {bound}"),
        (true, false, _) => format!("{right} {mirrored} {}", -bound),
        (false, false, 0) => format!("{left} {operator} {right}"),
        (false, false, 1..) => format!("{left} {operator} {right} + {bound}"),
        (false, false, _) => format!("{left} + {} {operator} {right}", -bound),
    }
}

/// What one path through a set demands of the places that it tests.
type Path = Vec<(PlaceId, Range<u64>)>;

fn markings(net: &Net, set: &Diagram<bool>) -> (String, Vec<String>) {
    let tested = set.nodes().iter().filter_map(|node| match node {
        Node::Test(test) => Some(test.place),
        Node::Leaf(_) => None,
    });
    let tested: BTreeSet<_> = tested.collect();
    let places = shortened(tested.iter().map(|&place| net.place(place).name.clone()), ", ");
    let marking = |path: &Path| {
        let counts = path.iter().filter(|(_, tokens)| tokens.end > 1).map(|(place, tokens)| {
            let (name, least, most) = (&net.place(*place).name, tokens.start, tokens.end - 1);
            if least == most {
                format!("{name}:{least}")
            } else {
                format!("{name}:{least}..{most}")
            }
        });
        let counts: Vec<_> = counts.collect();
        if counts.is_empty() { "no tokens".into() } else { shortened(counts.into_iter(), ", ") }
    };
    match paths(set) {
        Some(paths) => {
            let heading = format!("In every reachable marking, the tokens on {places} are one of:");
            (heading, paths.iter().map(marking).collect())
        }
        None => (format!("The set is too large to list. It tests {places}"), Vec::new()),
    }
}

/// The paths to `true`, if they are few.
fn paths(set: &Diagram<bool>) -> Option<Vec<Path>> {
    let mut open: Vec<(NodeId, Path)> =
        set.roots().iter().map(|&root| (root, Vec::new())).collect();
    let mut paths = Vec::new();
    for _ in 0..MOST_VISITS {
        let Some((at, mut path)) = open.pop() else { return Some(paths) };
        let test = match set.node(at) {
            Node::Leaf(inside) => {
                paths.extend(inside.then_some(path));
                continue;
            }
            Node::Test(test) => test,
        };
        let tokens = path.pop_if(|last| last.0 == test.place).map_or(0..u64::MAX, |last| last.1);
        let limit = u64::from(test.at_least).clamp(tokens.start, tokens.end);
        for (child, part) in [(test.then, limit..tokens.end), (test.otherwise, tokens.start..limit)]
        {
            if !part.is_empty() {
                open.push((child, [&path[..], &[(test.place, part)]].concat()));
            }
        }
    }
    None
}
