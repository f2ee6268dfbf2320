//! The words and symbols of a text query.

use super::names::NodeKind;
use super::operator::Operator;
use crate::formats::{Error, Source, quoted};
use crate::logic::{Comparison, Quantifier};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Quoted,
    Number,
    Truth(bool),
    Deadlock,
    /// `tokens-count` or `is-fireable`.
    List(NodeKind),
    /// One or two operators that stand before their operand, such as `not` or `EF`.
    Prefix(Operator, Option<Operator>),
    Infix(Operator),
    /// `exists` or `forall`.
    Binder(Quantifier),
    Control,
    Symbol(char),
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub offset: usize,
}

impl Token<'_> {
    /// Whether it is spelt like a name, even if it is reserved.
    pub fn is_word(&self) -> bool {
        self.text.starts_with(is_name_start)
    }

    /// The token as a project's query has it, where only the first word is a temporal operator.
    pub fn in_stored_query(self) -> Self {
        let kind = match self.text {
            "true" | "TRUE" => Kind::Truth(true),
            "false" | "FALSE" => Kind::Truth(false),
            "deadlock" | "DEADLOCK" => Kind::Deadlock,
            "and" | "or" | "not" => self.kind,
            _ if self.is_word() => Kind::Name,
            _ => self.kind,
        };
        Self { kind, ..self }
    }

    /// How a message refers to it.
    pub fn description(&self) -> String {
        if self.kind == Kind::End { "the end of the query".to_owned() } else { quoted(self.text) }
    }
}

/// Spellings that are not a single word or character.
const COMPOUNDS: [&str; 9] =
    ["is-fireable", "tokens-count", "#tokens", "&&", "||", "==", "!=", "<=", ">="];

fn reserved(text: &str) -> Option<Kind> {
    use Operator::{Finally, Globally, Next};
    const ALL: Operator = Operator::Paths(Quantifier::All);
    const EXISTS: Operator = Operator::Paths(Quantifier::Exists);
    let compare = |comparison| Kind::Infix(Operator::Compare(comparison));
    Some(match text {
        "true" => Kind::Truth(true),
        "false" => Kind::Truth(false),
        "deadlock" => Kind::Deadlock,
        "tokens-count" | "#tokens" => Kind::List(NodeKind::Place),
        "is-fireable" => Kind::List(NodeKind::Transition),
        "control" => Kind::Control,
        "exists" => Kind::Binder(Quantifier::Exists),
        "forall" => Kind::Binder(Quantifier::All),
        "not" | "NOT" | "!" => Kind::Prefix(Operator::Not, None),
        "A" => Kind::Prefix(ALL, None),
        "E" => Kind::Prefix(EXISTS, None),
        "X" => Kind::Prefix(Next, None),
        "F" => Kind::Prefix(Finally, None),
        "G" => Kind::Prefix(Globally, None),
        "AX" => Kind::Prefix(ALL, Some(Next)),
        "AF" => Kind::Prefix(ALL, Some(Finally)),
        "AG" => Kind::Prefix(ALL, Some(Globally)),
        "EX" => Kind::Prefix(EXISTS, Some(Next)),
        "EF" => Kind::Prefix(EXISTS, Some(Finally)),
        "EG" => Kind::Prefix(EXISTS, Some(Globally)),
        "U" => Kind::Infix(Operator::Until),
        "and" | "AND" | "&" | "&&" => Kind::Infix(Operator::And),
        "or" | "OR" | "|" | "||" => Kind::Infix(Operator::Or),
        "+" => Kind::Infix(Operator::Sum),
        "-" => Kind::Infix(Operator::Difference),
        "*" => Kind::Infix(Operator::Product),
        "<" => compare(Comparison::Lt),
        "<=" => compare(Comparison::Le),
        "=" | "==" => compare(Comparison::Eq),
        "!=" => compare(Comparison::Ne),
        ">=" => compare(Comparison::Ge),
        ">" => compare(Comparison::Gt),
        _ => return None,
    })
}

fn is_name_start(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

/// Many scripts need combining marks and joiners, which are not letters.
fn is_name_part(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || !(c.is_ascii() || c.is_whitespace())
}

/// Whether `name` needs no quotes.
pub fn is_plain_name(name: &str) -> bool {
    name.starts_with(is_name_start) && name.chars().all(is_name_part) && reserved(name).is_none()
}

/// The token that begins at `offset` in `source`, or after the white space there.
pub fn token_at(source: &Source, offset: usize) -> Result<Token<'_>, Error> {
    let rest = source.text()[offset..].trim_start();
    let Some(first) = rest.chars().next() else {
        return Ok(Token { kind: Kind::End, text: "", offset });
    };
    let offset = source.text().len() - rest.len();
    let word_length = || rest.find(|c| !is_name_part(c)).unwrap_or(rest.len());
    let compound = COMPOUNDS.iter().find(|compound| {
        let after = rest.strip_prefix(**compound);
        after.is_some_and(|after| !(is_name_start(first) && after.starts_with(is_name_part)))
    });
    let (length, otherwise) = match (compound, first) {
        (Some(compound), _) => (compound.len(), Kind::Name),
        (_, '"') => {
            let unclosed = || source.error_at(offset, "the name has no closing quote");
            (quoted_length(rest).ok_or_else(unclosed)?, Kind::Quoted)
        }
        (_, '0'..='9') => (number_length(&rest[..word_length()]), Kind::Number),
        _ if is_name_start(first) => (word_length(), Kind::Name),
        _ => (first.len_utf8(), Kind::Symbol(first)),
    };
    let text = &rest[..length];
    Ok(Token { kind: reserved(text).unwrap_or(otherwise), text, offset })
}

/// An operator may follow a number without a space, as in `1and`.
fn number_length(word: &str) -> usize {
    let rest = word.trim_start_matches(|c: char| c.is_ascii_digit());
    let is_operator = matches!(reserved(rest), Some(Kind::Infix(_)));
    if is_operator { word.len() - rest.len() } else { word.len() }
}

/// Whether `text` has nothing but white space, control characters and comments.
pub fn is_remark(mut text: &str) -> bool {
    loop {
        text = text.trim_start_matches(|c: char| c.is_whitespace() || c.is_control());
        let is_line_comment =
            text.starts_with("//") || (text.starts_with('#') && !text.starts_with("#tokens"));
        text = match text.strip_prefix("/*") {
            Some(comment) => comment.split_once("*/").map_or("", |(_, after)| after),
            None if is_line_comment => text.split_once(['\n', '\r']).map_or("", |(_, after)| after),
            None => return text.is_empty(),
        };
    }
}

/// The length of the quoted name that `text` begins with. A backslash protects what follows it.
fn quoted_length(text: &str) -> Option<usize> {
    let mut is_protected = true;
    let end = text.bytes().position(|byte| {
        let closes = byte == b'"' && !is_protected;
        is_protected = byte == b'\\' && !is_protected;
        closes
    });
    end.map(|end| end + 1)
}

/// The name that `inside` stands for between quotes: `\"` is a quote and `\\` a backslash.
pub fn unescaped(inside: &str) -> String {
    let pieces: Vec<_> = inside.split(r"\\").map(|piece| piece.replace(r#"\""#, "\"")).collect();
    pieces.join(r"\")
}
