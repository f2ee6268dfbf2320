//! Writes what an invariant must satisfy in SMT-LIB 2.6, so that any solver can check it.
//!
//! The script asks three times for a counterexample, and the invariant is a proof if each answer is
//! `unsat`. It uses neither the lemmas nor any part of our checker.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use crate::evidence::{Clauses, Diagram, Invariant, Literal, Node, NodeId, Variable};
use crate::logic::{Comparison, Expr, Predicate};
use crate::net::{Net, PlaceId, TransitionId};

/// That no reachable marking satisfies `target`, by `invariant`.
pub struct Theorem<'a> {
    pub title: String,
    pub target: Predicate,
    pub invariant: &'a Invariant,
}

pub fn write(out: &mut dyn Write, net: &Net, theorems: &[Theorem]) -> io::Result<()> {
    writeln!(
        out,
        "; An invariant is a proof if the solver answers unsat to its three conditions."
    )?;
    writeln!(out, "(set-logic ALL)")?;
    write_net(out, net)?;
    theorems.iter().try_for_each(|theorem| write_theorem(out, net, theorem))
}

fn write_net(out: &mut dyn Write, net: &Net) -> io::Result<()> {
    writeln!(out, "\n; The tokens of each place.")?;
    net.place_ids().try_for_each(|place| declare(out, net, Variable::Tokens(place)))?;
    writeln!(out, "\n; Whether each transition is enabled.")?;
    for id in net.transition_ids() {
        let transition = net.transition(id);
        let enough = transition
            .inputs
            .iter()
            .map(|arc| format!("(>= {} {})", tokens(arc.place), arc.weight));
        let few = transition
            .inhibitors
            .iter()
            .map(|arc| format!("(< {} {})", tokens(arc.place), arc.weight));
        let (guard, name) = (all(enough.chain(few)), transition.name.escape_default());
        writeln!(out, "(define-fun {} () Bool {guard}) ; {name}", enabled(id))?;
    }
    let disabled = net.transition_ids().map(|id| format!("(not {})", enabled(id)));
    writeln!(out, "(define-fun deadlock () Bool {})", all(disabled))?;
    writeln!(out, "\n; The number of the transition that fires next.\n(declare-const next Int)")
}

fn declare(out: &mut dyn Write, net: &Net, variable: Variable) -> io::Result<()> {
    let (symbol, name) = (symbol(variable), variable.name(net).escape_default());
    writeln!(out, "(declare-const {symbol} Int) (assert (>= {symbol} 0)) ; {name}")
}

fn write_theorem(out: &mut dyn Write, net: &Net, theorem: &Theorem) -> io::Result<()> {
    writeln!(out, "\n; {}\n(push 1)", theorem.title.escape_default())?;
    let variables = variables(theorem.invariant);
    for &variable in variables.iter().filter(|it| matches!(it, Variable::Firings(_))) {
        declare(out, net, variable)?;
    }
    let parameters: Vec<_> = variables.iter().map(|&it| format!("({} Int)", symbol(it))).collect();
    writeln!(out, "(define-fun invariant ({}) Bool", parameters.join(" "))?;
    match theorem.invariant {
        Invariant::Clauses(clauses) => write_clauses(out, net, clauses)?,
        Invariant::Set(set) => write_set(out, set)?,
    }
    writeln!(out, ")")?;
    let of = |value: &dyn Fn(Variable) -> String| match variables.is_empty() {
        true => "invariant".to_owned(),
        false => applied("invariant", variables.iter().map(|&it| value(it)).collect()),
    };
    let initially = of(&|variable| match variable {
        Variable::Tokens(place) => net.place(place).initial.to_string(),
        Variable::Firings(_) => "0".into(),
    });
    let changes = changes(net);
    let after = of(&|it| {
        sum([symbol(it)].into_iter().chain(changes.get(&it).into_iter().flatten().cloned()))
    });
    let fires = any(net.transition_ids().map(|id| all([is_next(id), enabled(id)])));
    let (now, target) = (of(&symbol), predicate(&theorem.target));
    for (condition, counterexample) in [
        ("It holds initially.", format!("(not {initially})")),
        ("Every transition keeps it.", format!("(and {now}\n  {fires}\n  (not {after}))")),
        ("It excludes the target.", format!("(and {now}\n  {target})")),
    ] {
        writeln!(out, "; {condition}\n(push 1)\n(assert {counterexample})\n(check-sat)\n(pop 1)")?;
    }
    writeln!(out, "(pop 1)")
}

/// For each variable, the terms that the next firing adds to it.
fn changes(net: &Net) -> BTreeMap<Variable, Vec<String>> {
    let mut changes = BTreeMap::<_, Vec<_>>::new();
    for id in net.transition_ids() {
        let effects = net.transition(id).effects().map(|(place, by)| (Variable::Tokens(place), by));
        for (variable, by) in effects.chain([(Variable::Firings(id), 1)]) {
            let term = format!("(ite {} {} 0)", is_next(id), number(by.into()));
            changes.entry(variable).or_default().push(term);
        }
    }
    changes
}

fn variables(invariant: &Invariant) -> BTreeSet<Variable> {
    match invariant {
        Invariant::Clauses(clauses) => {
            let literals =
                clauses.facts.iter().flatten().filter_map(|literal| literal.inequality());
            let sums: BTreeSet<_> = literals.map(|(sum, ..)| sum).collect();
            let strides = clauses.strides.iter().map(|stride| Variable::Tokens(stride.0));
            sums.iter()
                .flat_map(|&sum| &clauses.sums[sum])
                .map(|term| term.0)
                .chain(strides)
                .collect()
        }
        Invariant::Set(set) => {
            let tested = |node: &Node<bool>| match node {
                Node::Test(test) => Some(Variable::Tokens(test.place)),
                Node::Leaf(_) => None,
            };
            set.nodes().iter().filter_map(tested).collect()
        }
    }
}

fn write_clauses(out: &mut dyn Write, net: &Net, clauses: &Clauses) -> io::Result<()> {
    let inequality = |literal: &Literal| {
        let (at, sign, bound) = literal.inequality()?;
        let terms = clauses.sums[at].iter().map(|&(variable, by)| times(by.into(), variable));
        Some(format!(
            "({} {} {})",
            if sign > 0 { ">=" } else { "<=" },
            sum(terms),
            number(sign * bound)
        ))
    };
    let facts = clauses.facts.iter().map(|fact| any(fact.iter().filter_map(inequality)));
    let strides = clauses.strides.iter().map(|&(place, stride)| {
        format!("(= (mod {} {stride}) {})", tokens(place), net.place(place).initial % stride)
    });
    write!(out, " {}", all(facts.chain(strides).map(|part| format!("\n  {part}"))))
}

/// Binds the nodes of one height together, so that the nesting is only as deep as the diagram.
fn write_set(out: &mut dyn Write, set: &Diagram<bool>) -> io::Result<()> {
    let name = |id: NodeId| format!("n{}", id.index());
    let (mut heights, mut rows) = (Vec::<usize>::new(), Vec::<Vec<NodeId>>::new());
    for (at, node) in set.nodes().iter().enumerate() {
        heights.push(match node {
            Node::Leaf(_) => 0,
            Node::Test(test) => 1 + heights[test.then.index()].max(heights[test.otherwise.index()]),
        });
        rows.resize(rows.len().max(heights[at] + 1), Vec::new());
        rows[heights[at]].push(NodeId::new(at));
    }
    for row in &rows {
        write!(out, " (let (")?;
        for &id in row {
            match set.node(id) {
                Node::Leaf(inside) => write!(out, "({} {inside})", name(id))?,
                Node::Test(test) => {
                    let [own, then, otherwise] = [id, test.then, test.otherwise].map(name);
                    let (tokens, limit) = (tokens(test.place), test.at_least);
                    write!(out, "({own} (ite (>= {tokens} {limit}) {then} {otherwise}))")?;
                }
            }
        }
        writeln!(out, ")")?;
    }
    write!(out, "  {}{}", any(set.roots().iter().map(|&root| name(root))), ")".repeat(rows.len()))
}

fn predicate(given: &Predicate) -> String {
    match given {
        Predicate::Const(value) => value.to_string(),
        Predicate::Fireable(id) => enabled(*id),
        Predicate::Deadlock => "deadlock".into(),
        Predicate::Not(inner) => format!("(not {})", predicate(inner)),
        Predicate::And(parts) => all(parts.iter().map(predicate)),
        Predicate::Or(parts) => any(parts.iter().map(predicate)),
        Predicate::Compare(left, comparison, right) => {
            let operator = match comparison {
                Comparison::Lt => "<",
                Comparison::Le => "<=",
                Comparison::Eq => "=",
                Comparison::Ne => "distinct",
                Comparison::Ge => ">=",
                Comparison::Gt => ">",
            };
            format!("({operator} {} {})", expression(left), expression(right))
        }
    }
}

fn expression(expr: &Expr) -> String {
    match expr {
        Expr::Const(value) => number((*value).into()),
        Expr::Tokens(place) => tokens(*place),
        Expr::Sum(terms) => sum(terms.iter().map(expression)),
        Expr::Difference(left, right) => format!("(- {} {})", expression(left), expression(right)),
        Expr::Product(factors) => joined("*", "1", factors.iter().map(expression)),
    }
}

fn symbol(variable: Variable) -> String {
    match variable {
        Variable::Tokens(place) => tokens(place),
        Variable::Firings(id) => format!("firings{}", id.index()),
    }
}

fn tokens(place: PlaceId) -> String {
    format!("p{}", place.index())
}

fn enabled(id: TransitionId) -> String {
    format!("enabled{}", id.index())
}

fn is_next(id: TransitionId) -> String {
    format!("(= next {})", id.index())
}

fn number(value: i128) -> String {
    if value < 0 { format!("(- {})", value.unsigned_abs()) } else { value.to_string() }
}

fn times(factor: i128, variable: Variable) -> String {
    if factor == 1 {
        symbol(variable)
    } else {
        format!("(* {} {})", number(factor), symbol(variable))
    }
}

fn all(parts: impl IntoIterator<Item = String>) -> String {
    joined("and", "true", parts)
}

fn any(parts: impl IntoIterator<Item = String>) -> String {
    joined("or", "false", parts)
}

fn sum(terms: impl IntoIterator<Item = String>) -> String {
    joined("+", "0", terms)
}

/// The standard demands at least two operands.
fn joined(operator: &str, unit: &str, operands: impl IntoIterator<Item = String>) -> String {
    let mut operands: Vec<_> = operands.into_iter().collect();
    match operands.len() {
        0 | 1 => operands.pop().unwrap_or_else(|| unit.into()),
        _ => applied(operator, operands),
    }
}

fn applied(function: &str, arguments: Vec<String>) -> String {
    format!("({function} {})", arguments.join(" "))
}
