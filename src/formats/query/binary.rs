//! Binary query files, which let a run skip to one query of many without parsing the others.
//!
//! The layout is given in `docs/formats.md`. Nodes are stored by name, so a file fits any net that
//! has them.

use std::io::{self, Write};

use flate2::Crc;

use super::builder::Builder;
use super::names::{Names, NodeKind};
use super::operator::{OPERATORS, Operator, Part, Shape};
use super::{Queries, choose};
use crate::formats::{Error, Source};
use crate::logic::{Objective, Property, Quantifier, Query};
use crate::net::PlaceId;

pub const SIGNATURE: &[u8] = b"\x89VPNRSQ\n";
const VERSION: u64 = 1;

/// The kinds of query.
mod kind {
    pub const TEMPORAL: u64 = 0;
    pub const GAME: u64 = 1;
    pub const UPPER_BOUND: u64 = 2;
    pub const HYPER_ALL: u64 = 3;
    pub const HYPER_EXISTS: u64 = 4;
}

/// The instructions of a formula.
mod code {
    pub const FALSE: u64 = 0;
    pub const TRUE: u64 = 1;
    pub const DEADLOCK: u64 = 2;
    pub const NUMBER: u64 = 3;
    pub const PLACE: u64 = 4;
    pub const TRANSITION: u64 = 5;
    pub const OPERATOR: u64 = 6;
}

/// A number is stored seven bits a byte, lowest first, with the top bit set in all but the last.
const DIGIT_BITS: u32 = 7;
const MORE: u8 = 1 << DIGIT_BITS;

fn checksum(bytes: &[u8]) -> u64 {
    let mut crc = Crc::new();
    crc.update(bytes);
    crc.sum().into()
}

/// Writes `properties`, which are about `net`.
pub fn write_binary(
    out: &mut impl Write,
    properties: &[Property],
    net: &dyn Names,
) -> io::Result<()> {
    let mut header = Encoder(SIGNATURE.to_vec());
    header.number(VERSION);
    header.number(properties.len() as u64);
    out.write_all(&header.0)?;
    for property in properties {
        let (mut record, mut frame) = (Encoder(Vec::new()), Encoder(Vec::new()));
        record.text(&property.id);
        record.query(&property.query, net);
        frame.number(checksum(&record.0));
        frame.number(record.0.len() as u64);
        out.write_all(&frame.0)?;
        out.write_all(&record.0)?;
    }
    Ok(())
}

struct Encoder(Vec<u8>);

impl Encoder {
    fn number(&mut self, mut value: u64) {
        while value >= MORE.into() {
            self.0.push(value as u8 | MORE);
            value >>= DIGIT_BITS;
        }
        self.0.push(value as u8);
    }

    fn text(&mut self, text: &str) {
        self.number(text.len() as u64);
        self.0.extend(text.bytes());
    }

    fn query(&mut self, query: &Query, net: &dyn Names) {
        match query {
            Query::Temporal(formula) => {
                self.number(kind::TEMPORAL);
                self.part(Part::Formula(formula), net);
            }
            Query::Game(game) => {
                self.number(kind::GAME);
                self.part(Part::Predicate(&game.predicate), net);
                let is_reach = game.objective == Objective::Reach;
                self.operator(if is_reach { Operator::Finally } else { Operator::Globally }, 1);
                self.operator(Operator::Paths(Quantifier::All), 1);
            }
            Query::UpperBound(places) => {
                self.number(kind::UPPER_BOUND);
                places.iter().for_each(|&place| self.text(net.place_name(place)));
            }
            Query::Hyper(hyper) => {
                let is_all = hyper.quantifier == Quantifier::All;
                self.number(if is_all { kind::HYPER_ALL } else { kind::HYPER_EXISTS });
                self.number(hyper.paths.len() as u64);
                hyper.paths.iter().for_each(|path| self.text(path));
                self.part(Part::Formula(&hyper.body), net);
            }
        }
    }

    fn part(&mut self, part: Part<'_>, net: &dyn Names) {
        match part.shape() {
            Shape::Truth(value) => self.number(if value { code::TRUE } else { code::FALSE }),
            Shape::Deadlock => self.number(code::DEADLOCK),
            Shape::Number(value) => {
                self.number(code::NUMBER);
                self.number(value.cast_unsigned());
            }
            Shape::Node(kind, index) => {
                let (path, name) = kind.locate(net, index);
                self.number(if kind == NodeKind::Place { code::PLACE } else { code::TRANSITION });
                self.number(path as u64);
                self.text(name);
            }
            Shape::Apply(operator, operands) => {
                operands.iter().for_each(|&operand| self.part(operand, net));
                self.operator(operator, operands.len());
            }
        }
    }

    fn operator(&mut self, operator: Operator, operands: usize) {
        self.number(code::OPERATOR);
        self.number(operator.code() as u64);
        self.number(operands as u64);
    }
}

/// Reads the `bytes` of a file, which begin with the signature.
pub fn read(
    source: &Source,
    bytes: &[u8],
    builder: &mut Builder<'_>,
    wanted: Option<&[usize]>,
) -> Result<Queries, Error> {
    let mut file = Decoder { source, rest: &bytes[SIGNATURE.len()..] };
    let version = file.number()?;
    if version != VERSION {
        let cause =
            format!("this binary query file has version {version}, but only {VERSION} is known");
        return Err(source.error(cause).suggest("write it again with this engine"));
    }
    let mut records = Vec::new();
    for _ in 0..file.number()? {
        records.push((file.number()?, file.bytes()?));
    }
    if !file.rest.is_empty() {
        return Err(file.damage());
    }
    let mut properties = Vec::new();
    for index in choose(source.name(), records.len(), wanted)? {
        let (stored, rest) = records[index];
        // A fuzzer cannot guess checksums.
        if stored != checksum(rest) && !cfg!(fuzzing) {
            return Err(file.damage());
        }
        let mut record = Decoder { source, rest };
        let id = record.text()?.to_owned();
        properties.push((index, Property { id, query: record.query(builder)? }));
    }
    Ok(Queries { properties, warnings: Vec::new() })
}

struct Decoder<'a> {
    source: &'a Source,
    rest: &'a [u8],
}

impl<'a> Decoder<'a> {
    fn damage(&self) -> Error {
        self.source.error("the binary query file is damaged or cut short")
    }

    fn number(&mut self) -> Result<u64, Error> {
        let mut value = 0;
        for shift in (0..u64::BITS).step_by(DIGIT_BITS as usize) {
            let Some(&byte) = self.rest.split_off_first() else { break };
            value |= u64::from(byte & !MORE) << shift;
            if byte < MORE {
                return Ok(value);
            }
        }
        Err(self.damage())
    }

    /// A number that must be less than `limit`.
    fn below(&mut self, limit: usize) -> Result<usize, Error> {
        let number = usize::try_from(self.number()?).ok();
        number.filter(|&number| number < limit).ok_or_else(|| self.damage())
    }

    fn bytes(&mut self) -> Result<&'a [u8], Error> {
        let length = self.below(usize::MAX)?;
        self.rest.split_off(..length).ok_or_else(|| self.damage())
    }

    fn text(&mut self) -> Result<&'a str, Error> {
        str::from_utf8(self.bytes()?).map_err(|_| self.damage())
    }

    fn query(&mut self, builder: &mut Builder<'_>) -> Result<Query, Error> {
        let kind = self.number()?;
        match kind {
            kind::TEMPORAL | kind::GAME => {}
            kind::UPPER_BOUND => return self.upper_bound(builder),
            kind::HYPER_ALL => self.paths(Quantifier::All, builder)?,
            kind::HYPER_EXISTS => self.paths(Quantifier::Exists, builder)?,
            _ => return Err(self.damage()),
        }
        while !self.rest.is_empty() {
            self.instruction(builder)?;
        }
        if kind == kind::GAME { builder.finish_game() } else { builder.finish() }
    }

    fn upper_bound(&mut self, builder: &Builder<'_>) -> Result<Query, Error> {
        let mut places = Vec::new();
        while !self.rest.is_empty() {
            places.push(PlaceId::new(builder.resolve(NodeKind::Place, self.text()?)?));
        }
        Ok(Query::UpperBound(places))
    }

    fn paths(&mut self, quantifier: Quantifier, builder: &mut Builder<'_>) -> Result<(), Error> {
        (0..self.number()?).try_for_each(|_| builder.quantify(quantifier, self.text()?))
    }

    fn instruction(&mut self, builder: &mut Builder<'_>) -> Result<(), Error> {
        match self.number()? {
            code::FALSE => builder.truth(false),
            code::TRUE => builder.truth(true),
            code::DEADLOCK => builder.deadlock(None)?,
            code::NUMBER => builder.number(self.number()?.cast_signed()),
            code::PLACE => self.node(NodeKind::Place, builder)?,
            code::TRANSITION => self.node(NodeKind::Transition, builder)?,
            code::OPERATOR => {
                let (operator, _) = OPERATORS[self.below(OPERATORS.len())?];
                builder.apply(operator, self.below(usize::MAX)?)?;
            }
            _ => return Err(self.damage()),
        }
        Ok(())
    }

    fn node(&mut self, kind: NodeKind, builder: &mut Builder<'_>) -> Result<(), Error> {
        let path = self.below(builder.path_count().max(1))?;
        builder.node(kind, self.text()?, Some(path))
    }
}
