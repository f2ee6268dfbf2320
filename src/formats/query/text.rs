//! Reads a text query, by operator precedence with an explicit stack.
//!
//! Operators bind as they do in verifypn. Where that is not how most people would read the query,
//! a warning says so. The queries that a TAPAAL project stores as text bind as usual: `and` before
//! `or`, and the one temporal operator last.

use std::borrow::Cow;

use super::builder::Builder;
use super::lexer::{Kind, Token, is_remark, token_at, unescaped};
use super::names::NodeKind;
use super::operator::Operator;
use crate::formats::{Error, Source, Warning, whole_number};
use crate::logic::{Property, Quantifier, Query};

const MIXED_JUNCTIONS: &str =
    "'and' and 'or' are mixed without parentheses; they bind equally, from left to right";
const SHORT_REACH: &str =
    "the temporal operator ends before this 'and' or 'or'; use parentheses to say what you mean";
const LONG_NEXT: &str = "'X' reaches over this 'and' or 'or'; use parentheses to say what you mean";
const OPERATOR_OVER_UNTIL: &str =
    "the operator in front applies to the whole 'U'; use parentheses to say what you mean";
const TRAILING_TEXT: &str = "the query ends here, and the rest of the file has no effect";

/// How tightly an operator holds its operands, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    /// An opening parenthesis, which only the closing one removes.
    Group,
    /// The `U` of `(a U b)`, which must be alone in its parentheses.
    LoneUntil,
    /// `X`, which reaches to the end of its parentheses.
    Next,
    Junction,
    /// The `and` of a stored query.
    Conjunction,
    Prefix,
    /// The `U` of `(a) U (b)`.
    Until,
    Comparison,
    Sum,
    Product,
    Sign,
}

/// An operator, or a parenthesis, that waits for its last operand.
#[derive(Clone, Copy)]
struct Pending {
    operator: Option<Operator>,
    level: Level,
    offset: usize,
}

/// Whether `source` begins as a text query does.
pub fn looks_like_query(source: &Source) -> bool {
    token_at(source, 0).is_ok_and(|token| {
        matches!(token.kind, Kind::Prefix(..) | Kind::Binder(_) | Kind::Control | Kind::Symbol('('))
    })
}

/// Reads the one query of `source`. As in verifypn, its id is the name of the file.
pub fn read(source: &Source, builder: &mut Builder<'_>) -> Result<(Property, Vec<Warning>), Error> {
    let mut parser = Parser::new(source, builder, token_at(source, 0)?, false);
    let query = parser.query()?;
    let mut warnings = source.warnings();
    warnings.extend(parser.notes.iter().map(|&(at, note)| Warning(source.error_at(at, note))));
    let id = source.name().to_owned();
    Ok((Property { id, query }, warnings))
}

/// Reads the text of a project's query.
pub fn read_stored(
    source: &Source,
    builder: &mut Builder<'_>,
    is_game: bool,
) -> Result<Query, Error> {
    let text = source.text().trim_start();
    let (quantifier, path, rest) = stored_operator(text)
        .ok_or_else(|| source.error("the query must begin with EF, EG, AF or AG"))?;
    let first = token_at(source, source.text().len() - rest.len())?.in_stored_query();
    Parser::new(source, builder, first, true).formula()?;
    builder.apply(path, 1)?;
    builder.apply(Operator::Paths(quantifier), 1)?;
    if is_game { builder.finish_game() } else { builder.finish() }
}

/// The two operators that `text` begins with, and the rest of it.
fn stored_operator(text: &str) -> Option<(Quantifier, Operator, &str)> {
    let quantifiers = [("E", Quantifier::Exists), ("A", Quantifier::All)];
    let (quantifier, rest) =
        quantifiers.into_iter().find_map(|(word, it)| Some((it, text.strip_prefix(word)?)))?;
    let (finally, globally) = (Operator::Finally, Operator::Globally);
    let paths = [("F", finally), ("<>", finally), ("G", globally), ("[]", globally)];
    paths.into_iter().find_map(|(word, path)| Some((quantifier, path, rest.strip_prefix(word)?)))
}

struct Parser<'a, 'net> {
    source: &'a Source,
    builder: &'a mut Builder<'net>,
    is_stored: bool,
    next: Token<'a>,
    pending: Vec<Pending>,
    /// Whether the last operand was a formula in parentheses.
    follows_group: bool,
    /// Where each kind of warning first arose.
    notes: Vec<(usize, &'static str)>,
}

impl<'a, 'net> Parser<'a, 'net> {
    fn new(
        source: &'a Source,
        builder: &'a mut Builder<'net>,
        next: Token<'a>,
        is_stored: bool,
    ) -> Self {
        let (pending, notes) = Default::default();
        Self { source, builder, is_stored, next, pending, follows_group: false, notes }
    }

    fn query(&mut self) -> Result<Query, Error> {
        let start = self.next.offset;
        let is_game = self.next.kind == Kind::Control && self.peek()?.kind == Kind::Symbol(':');
        if is_game {
            self.advance()?;
            self.advance()?;
        } else {
            self.quantifiers()?;
        }
        self.formula()?;
        let finished = if is_game { self.builder.finish_game() } else { self.builder.finish() };
        self.located(finished, start)
    }

    fn quantifiers(&mut self) -> Result<(), Error> {
        while let Kind::Binder(quantifier) = self.next.kind {
            let start = self.advance()?.offset;
            let path = self.name("the name of a path")?;
            self.expect('.')?;
            let declared = self.builder.quantify(quantifier, path.text.trim_matches('"'));
            self.located(declared, start)?;
        }
        Ok(())
    }

    fn formula(&mut self) -> Result<(), Error> {
        loop {
            self.operand()?;
            self.follows_group = false;
            while self.next.kind == Kind::Symbol(')') {
                self.close_group()?;
            }
            match self.next.kind {
                Kind::Infix(operator) => self.infix(operator)?,
                Kind::End => break,
                Kind::Symbol(_) if self.is_before_remark() => {
                    self.note(TRAILING_TEXT);
                    break;
                }
                _ => return Err(self.unexpected("an operator")),
            }
        }
        self.reduce(Level::LoneUntil)?;
        match self.pending.pop() {
            Some(open) => Err(self.source.error_at(open.offset, "this '(' is never closed")),
            None => Ok(()),
        }
    }

    /// Whether a `;` or only comments come next. verifypn stops at any character it does not know.
    fn is_before_remark(&self) -> bool {
        let rest = &self.source.text()[self.next.offset..];
        !self.is_stored && (rest.starts_with(';') || is_remark(rest))
    }

    /// Reads what stands before an atom, and the atom.
    fn operand(&mut self) -> Result<(), Error> {
        loop {
            if self.is_reserved_word_a_name()? {
                self.next.kind = Kind::Name;
            }
            match self.next.kind {
                Kind::Symbol('(') => self.defer(None, Level::Group),
                Kind::Prefix(Operator::Next, _) => self.defer(Some(Operator::Next), Level::Next),
                Kind::Prefix(outer, inner) => {
                    self.defer(Some(outer), Level::Prefix);
                    if inner.is_some() {
                        self.defer(inner, Level::Prefix);
                    }
                }
                Kind::Infix(Operator::Difference) if self.peek()?.kind != Kind::Number => {
                    self.builder.number(0);
                    self.defer(Some(Operator::Difference), Level::Sign);
                }
                _ => return self.atom(),
            }
            self.advance()?;
        }
    }

    /// Whether the next word is an operator by its spelling, but can only mean a node here.
    fn is_reserved_word_a_name(&self) -> Result<bool, Error> {
        let word = self.next;
        let is_operator = matches!(
            word.kind,
            Kind::Prefix(..) | Kind::Infix(_) | Kind::Binder(_) | Kind::Control
        );
        if !is_operator || !word.is_word() {
            return Ok(false);
        }
        let is_place = || self.builder.knows(NodeKind::Place, word.text);
        match self.peek()?.kind {
            Kind::Symbol('?' | '.') => Ok(true),
            Kind::Infix(Operator::Difference) if is_place() => {
                let cause = format!("{} may be a place or an operator", word.description());
                let error = self.source.error_at(word.offset, cause);
                Err(error.suggest("put a place in double quotes, or an operand in parentheses"))
            }
            Kind::Infix(_) | Kind::Symbol(')' | ';') | Kind::End => Ok(is_place()),
            _ => Ok(false),
        }
    }

    fn atom(&mut self) -> Result<(), Error> {
        let path = self.path()?;
        let token = self.next;
        match token.kind {
            Kind::List(kind) => return self.list(kind, path),
            Kind::Deadlock => {
                let pushed = self.builder.deadlock(path);
                self.located(pushed, token.offset)?;
            }
            _ if path.is_some() => return self.single_node(path),
            Kind::Name | Kind::Quoted => return self.single_node(path),
            Kind::Truth(value) => self.builder.truth(value),
            Kind::Number => self.number(token.text)?,
            Kind::Infix(Operator::Difference) => {
                self.advance()?;
                self.number(&format!("-{}", self.next.text))?;
            }
            _ => return Err(self.unexpected("a formula or a number")),
        }
        self.advance().map(drop)
    }

    fn number(&mut self, text: &str) -> Result<(), Error> {
        let value = whole_number(text, "a number");
        self.builder.number(value.map_err(|cause| self.source.error_at(self.next.offset, cause))?);
        Ok(())
    }

    /// Reads `path.`, if that comes next.
    fn path(&mut self) -> Result<Option<usize>, Error> {
        let is_name = matches!(self.next.kind, Kind::Name | Kind::Quoted);
        if !is_name || self.peek()?.kind != Kind::Symbol('.') {
            return Ok(None);
        }
        if self.builder.has_components() && !self.builder.is_path(self.next.text.trim_matches('"'))
        {
            return Ok(None);
        }
        let name = self.advance()?;
        self.advance()?;
        let mut path = self.builder.path(name.text.trim_matches('"'));
        if self.builder.path_count() == 0 {
            path = path.map_err(|error| error.suggest("put a name with a dot in double quotes"));
        }
        self.located(path, name.offset).map(Some)
    }

    /// Reads `place` or `transition?`.
    fn single_node(&mut self, path: Option<usize>) -> Result<(), Error> {
        let name = self.node_name()?;
        let kind = if self.accept('?')? { NodeKind::Transition } else { NodeKind::Place };
        self.node(kind, name, path)
    }

    /// Reads `tokens-count(..)` or `is-fireable(..)`.
    fn list(&mut self, kind: NodeKind, path: Option<usize>) -> Result<(), Error> {
        let start = self.advance()?.offset;
        self.expect('(')?;
        let mut count = 0;
        while count == 0 || self.accept(',')? {
            let name = self.node_name()?;
            self.node(kind, name, path)?;
            count += 1;
        }
        self.expect(')')?;
        let operator = if kind == NodeKind::Place { Operator::Sum } else { Operator::Or };
        let applied = self.builder.apply(operator, count);
        self.located(applied, start)
    }

    /// Reads a name, after that of its component if it has one.
    fn node_name(&mut self) -> Result<(Option<Token<'a>>, Token<'a>), Error> {
        let first = self.name("a name")?;
        if self.builder.has_components() && self.accept('.')? {
            return Ok((Some(first), self.name("a name")?));
        }
        Ok((None, first))
    }

    fn node(
        &mut self,
        kind: NodeKind,
        (component, token): (Option<Token<'_>>, Token<'_>),
        path: Option<usize>,
    ) -> Result<(), Error> {
        let mut name = Cow::Borrowed(token.text);
        if token.kind == Kind::Quoted {
            // verifypn takes backslashes as they stand, so a name that fits that way comes first.
            let inside = &token.text[1..token.text.len() - 1];
            let is_literal = !inside.contains('\\') || self.builder.knows(kind, inside);
            name = if is_literal { inside.into() } else { unescaped(inside).into() };
        }
        if let Some(component) = component {
            name = format!("{}.{name}", component.text.trim_matches('"')).into();
        }
        let pushed = self.builder.node(kind, &name, path);
        self.located(pushed, component.unwrap_or(token).offset)
    }

    fn close_group(&mut self) -> Result<(), Error> {
        self.reduce(Level::LoneUntil)?;
        if self.pending.pop().is_none() {
            return Err(self.source.error_at(self.next.offset, "this ')' closes nothing"));
        }
        self.follows_group = !self.builder.has_number_on_top();
        self.advance().map(drop)
    }

    fn infix(&mut self, operator: Operator) -> Result<(), Error> {
        let level = match operator {
            Operator::And if self.is_stored => self.reduce(Level::Conjunction)?,
            Operator::And | Operator::Or => self.prepare_junction(operator)?,
            Operator::Until => self.prepare_until()?,
            Operator::Compare(_) => self.reduce(Level::Comparison)?,
            Operator::Product => self.reduce(Level::Product)?,
            _ => self.reduce(Level::Sum)?,
        };
        self.defer(Some(operator), level);
        self.advance().map(drop)
    }

    fn prepare_junction(&mut self, junction: Operator) -> Result<Level, Error> {
        let mut tighter = self.pending.iter().rev().take_while(|top| top.level >= Level::Prefix);
        let is_temporal =
            |top: &Pending| top.level == Level::Prefix && top.operator != Some(Operator::Not);
        if !self.follows_group && tighter.any(is_temporal) {
            self.note(SHORT_REACH);
        }
        self.reduce(Level::Prefix)?;
        match self.pending.last().map(|top| (top.level, top.operator)) {
            Some((Level::Junction, earlier)) if earlier != Some(junction) => {
                self.note(MIXED_JUNCTIONS)
            }
            Some((Level::Next, _)) => self.note(LONG_NEXT),
            Some((Level::LoneUntil, _)) => return Err(self.unclear_until()),
            _ => {}
        }
        self.reduce(Level::Junction)
    }

    fn prepare_until(&mut self) -> Result<Level, Error> {
        if self.follows_group {
            let is_quantifier = |top: &Pending| matches!(top.operator, Some(Operator::Paths(_)));
            let is_prefix = |top: &Pending| matches!(top.level, Level::Prefix | Level::Next);
            if self.pending.last().is_some_and(|top| is_prefix(top) && !is_quantifier(top)) {
                self.note(OPERATOR_OVER_UNTIL);
            }
            return Ok(Level::Until);
        }
        self.reduce(Level::Prefix)?;
        match self.pending.last() {
            Some(top) if top.level == Level::Group => Ok(Level::LoneUntil),
            _ => Err(self.unclear_until()),
        }
    }

    fn unclear_until(&self) -> Error {
        let error = self.source.error_at(self.next.offset, "the operands of 'U' are not clear");
        error.suggest("put each of them in parentheses: (...) U (...)")
    }

    /// Applies the pending operators that bind at least as tightly as `level`, and returns that.
    fn reduce(&mut self, level: Level) -> Result<Level, Error> {
        while let Some(top) = self.pending.pop_if(|top| top.level >= level)
            && let Some(operator) = top.operator
        {
            let count = if matches!(top.level, Level::Prefix | Level::Next) { 1 } else { 2 };
            let applied = self.builder.apply(operator, count);
            self.located(applied, top.offset)?;
        }
        Ok(level)
    }

    fn defer(&mut self, operator: Option<Operator>, level: Level) {
        self.pending.push(Pending { operator, level, offset: self.next.offset });
    }

    fn note(&mut self, note: &'static str) {
        if self.notes.iter().all(|&(_, noted)| noted != note) {
            self.notes.push((self.next.offset, note));
        }
    }

    /// The token after the next.
    fn peek(&self) -> Result<Token<'a>, Error> {
        let token = token_at(self.source, self.next.offset + self.next.text.len())?;
        Ok(if self.is_stored { token.in_stored_query() } else { token })
    }

    fn advance(&mut self) -> Result<Token<'a>, Error> {
        let after = self.peek()?;
        Ok(std::mem::replace(&mut self.next, after))
    }

    fn accept(&mut self, symbol: char) -> Result<bool, Error> {
        let is_there = self.next.kind == Kind::Symbol(symbol);
        if is_there {
            self.advance()?;
        }
        Ok(is_there)
    }

    fn expect(&mut self, symbol: char) -> Result<(), Error> {
        if self.accept(symbol)? { Ok(()) } else { Err(self.unexpected(&format!("'{symbol}'"))) }
    }

    /// Reads a name where nothing else can stand, so that it may be a reserved word.
    fn name(&mut self, wanted: &str) -> Result<Token<'a>, Error> {
        if self.next.kind == Kind::Quoted || self.next.is_word() {
            self.advance()
        } else {
            Err(self.unexpected(wanted))
        }
    }

    fn unexpected(&self, wanted: &str) -> Error {
        let cause = format!("expected {wanted}, but found {}", self.next.description());
        let error = self.source.error_at(self.next.offset, cause);
        match self.next.kind {
            Kind::Symbol('\'' | '“' | '”' | '„' | '‘' | '’') => {
                error.suggest("put a name in straight double quotes")
            }
            Kind::Binder(_) | Kind::Control => {
                error.suggest("'control:', 'exists' and 'forall' stand only at the start")
            }
            _ => error,
        }
    }

    fn located<T>(&self, result: Result<T, Error>, offset: usize) -> Result<T, Error> {
        result.map_err(|error| error.at(self.source.text(), offset))
    }
}
