//! Writes a net as standard PNML on one page, which is the form that the TAPAAL GUI opens.

use std::io::{self, Write};

use crate::formats::xml::escape;
use crate::net::{Net, Player, Position, Tokens};

/// The distance between nodes that had no position.
const GRID_STEP: f64 = 90.0;

/// Writes `net` with its names as ids, and with its players and positions. Nodes without a
/// position are put on a grid.
pub fn write_net(out: &mut impl Write, net: &Net) -> io::Result<()> {
    let prefix = unused_prefix(net);
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml">"#)?;
    writeln!(
        out,
        r#"<net id="{prefix}net" type="http://www.pnml.org/version-2009/grammar/ptnet">"#
    )?;
    writeln!(out, "<name><text>Net</text></name>")?;
    writeln!(out, r#"<page id="{prefix}page">"#)?;
    write_nodes(out, net)?;
    write_arcs(out, net, &prefix)?;
    writeln!(out, "</page>\n</net>\n</pnml>")
}

/// A prefix that keeps the ids of the net, its page and its arcs apart from those of the nodes.
fn unused_prefix(net: &Net) -> String {
    let places = net.places().iter().map(|place| &place.name);
    let names = places.chain(net.transitions().iter().map(|transition| &transition.name));
    let is_like_ours = |name: &str| {
        let is_number = |rest: &str| rest.bytes().all(|byte| byte.is_ascii_digit());
        name == "net" || name == "page" || name.strip_prefix("arc").is_some_and(is_number)
    };
    let clashes = names.filter_map(|name| {
        let bare = name.trim_start_matches('_');
        is_like_ours(bare).then_some(name.len() - bare.len() + 1)
    });
    "_".repeat(clashes.max().unwrap_or(0))
}

fn write_nodes(out: &mut impl Write, net: &Net) -> io::Result<()> {
    let columns = (net.places().len() + net.transitions().len()).isqrt() + 1;
    let mut free_cell = 0;
    let mut labels = |name: &str, position: Option<Position>| {
        let Position { x, y } = position.unwrap_or_else(|| {
            let [x, y] = [free_cell % columns, free_cell / columns].map(|n| (n + 1) as f64);
            free_cell += 1;
            Position { x: x * GRID_STEP, y: y * GRID_STEP }
        });
        let name = escape(name);
        format!(
            "id=\"{name}\"><name><text>{name}</text></name>\
             <graphics><position x=\"{x}\" y=\"{y}\"/></graphics>"
        )
    };
    for place in net.places() {
        write!(out, "<place {}", labels(&place.name, place.position))?;
        if place.initial > 0 {
            write!(out, "<initialMarking><text>{}</text></initialMarking>", place.initial)?;
        }
        writeln!(out, "</place>")?;
    }
    for transition in net.transitions() {
        write!(out, "<transition {}", labels(&transition.name, transition.position))?;
        if transition.player == Player::Environment {
            write!(out, "<player><value>1</value></player>")?;
        }
        writeln!(out, "</transition>")?;
    }
    Ok(())
}

fn write_arcs(out: &mut impl Write, net: &Net, prefix: &str) -> io::Result<()> {
    let mut count = 0_u64;
    let mut write = |source: &str, target: &str, is_inhibitor: bool, weight: Tokens| {
        count += 1;
        let (source, target) = (escape(source), escape(target));
        write!(out, r#"<arc id="{prefix}arc{count}" source="{source}" target="{target}""#)?;
        let kind = if is_inhibitor { r#" type="inhibitor""# } else { "" };
        writeln!(out, r#"{kind}><inscription><text>{weight}</text></inscription></arc>"#)
    };
    for transition in net.transitions() {
        let name = &transition.name;
        for arc in &transition.inputs {
            write(&net.place(arc.place).name, name, false, arc.weight)?;
        }
        for arc in &transition.outputs {
            write(name, &net.place(arc.place).name, false, arc.weight)?;
        }
        for arc in &transition.inhibitors {
            let place = &net.place(arc.place).name;
            // PNML has no weight 0. Needing a token that also inhibits disables for ever too.
            if arc.weight == 0 && transition.takes(arc.place) == 0 {
                write(place, name, false, 1)?;
            }
            write(place, name, true, arc.weight.max(1))?;
        }
    }
    Ok(())
}
