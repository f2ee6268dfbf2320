//! A strategy as one C function and its constant tables. Names appear only in string literals.

use std::io::{self, Write};

use crate::evidence::{Choice, Node, Strategy};
use crate::net::{Arc, Net, Player};

pub(super) const OPENING: &str = "/* A winning strategy, written by verifypn-rs.";

const HEADER: &str = "\
It needs no library and keeps no state.
 *
 *     int strategy(const unsigned long marking[STRATEGY_PLACES], long moves[STRATEGY_MAX_MOVES]);
 *
 * marking holds the tokens of each place, in the order of strategy_place_names. The function
 * writes the moves that the strategy allows there, and returns how many there are. A move is an
 * index into strategy_transition_names, or STRATEGY_WAIT if the environment lets the controller
 * move. The moves win only in markings that the strategy leads to, until the play ends.
 * Each table has one more entry than it needs, since C has no empty arrays.
 */
";

const TYPES: &str = "
/* An input or inhibitor arc. Those of a transition start at strategy_first_arc[transition]. */
struct strategy_arc { long place; unsigned long weight; int inhibits; };
/* A test leads to node first if place holds at_least tokens, and else to node second.
 * With place -1 it is the list of moves from strategy_lists[first] to before [second]. */
struct strategy_node { long place; unsigned long at_least; long first, second; };
";

pub fn write(out: &mut dyn Write, net: &Net, strategy: &Strategy) -> io::Result<()> {
    let is_own = net.transitions().iter().map(|transition| transition.player == strategy.player);
    let most_moves = 1 + is_own.clone().filter(|&own| own && strategy.permissive).count();
    writeln!(out, "{OPENING} {HEADER}\n#define STRATEGY_WAIT (-1)")?;
    for (name, value) in [
        ("PLACES", net.places().len()),
        ("TRANSITIONS", net.transitions().len()),
        ("MAX_MOVES", most_moves),
        ("RULES", strategy.rules.roots().len()),
        ("IS_ENVIRONMENT", usize::from(strategy.player == Player::Environment)),
    ] {
        writeln!(out, "#define STRATEGY_{name} {value}")?;
    }
    write!(out, "{TYPES}")?;
    let places = net.places().iter().map(|place| literal(&place.name));
    table(out, "const char *const strategy_place_names", places, "0")?;
    let initial = net.places().iter().map(|place| format!("{}u", place.initial));
    table(out, "const unsigned long strategy_initial_marking", initial, "0")?;
    let transitions = net.transitions().iter().map(|transition| literal(&transition.name));
    table(out, "const char *const strategy_transition_names", transitions, "0")?;
    table(out, "static const unsigned char strategy_is_own", is_own.map(u8::from), "0")?;
    write_arcs(out, net)?;
    write_rules(out, strategy)?;
    write!(out, "\n{}", include_str!("function.c"))
}

fn write_arcs(out: &mut dyn Write, net: &Net) -> io::Result<()> {
    let (mut arcs, mut starts) = (Vec::new(), Vec::new());
    for transition in net.transitions() {
        starts.push(arcs.len());
        for (inhibits, list) in [&transition.inputs, &transition.inhibitors].iter().enumerate() {
            let row = |arc: &Arc| format!("{{{}, {}u, {inhibits}}}", arc.place.0, arc.weight);
            arcs.extend(list.iter().map(row));
        }
    }
    table(out, "static const long strategy_first_arc", starts, &arcs.len().to_string())?;
    table(out, "static const struct strategy_arc strategy_arcs", arcs, "{0, 0, 0}")
}

fn write_rules(out: &mut dyn Write, strategy: &Strategy) -> io::Result<()> {
    let mut lists = Vec::new();
    let nodes = strategy.rules.nodes().iter().map(|node| match node {
        Node::Test(it) => {
            format!("{{{}, {}u, {}, {}}}", it.place.0, it.at_least, it.then.0, it.otherwise.0)
        }
        Node::Leaf(list) => {
            let number = |choice: &Choice| choice.transition().map_or(-1, |id| i64::from(id.0));
            lists.extend(list.iter().map(number));
            format!("{{-1, 0, {}, {}}}", lists.len() - list.len(), lists.len())
        }
    });
    table(out, "static const struct strategy_node strategy_nodes", nodes, "{-1, 0, 0, 0}")?;
    table(out, "static const long strategy_lists", lists, "0")?;
    let roots = strategy.rules.roots().iter().map(|root| root.0);
    table(out, "static const long strategy_roots", roots, "0")
}

fn table(
    out: &mut dyn Write,
    declaration: &str,
    rows: impl IntoIterator<Item = impl std::fmt::Display>,
    last: &str,
) -> io::Result<()> {
    writeln!(out, "\n{declaration}[] = {{")?;
    rows.into_iter().try_for_each(|row| writeln!(out, "    {row},"))?;
    writeln!(out, "    {last}\n}};")
}

/// A string literal of the UTF-8 of `name`. A `?` could start a trigraph.
fn literal(name: &str) -> String {
    let spell = |byte: u8| match byte {
        b' '..=b'~' if !b"\"\\?".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", name.bytes().map(spell).collect::<String>())
}
