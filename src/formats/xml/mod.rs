//! XML as the readers see it: elements that know their place in the file. Namespaces are ignored.

mod repair;
mod room;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fmt::{self, Display};

use num_traits::Bounded;
use roxmltree::{Node, ParsingOptions};

use super::{Error, Source, Warning, quoted, whole_number};

/// The most bytes that references to declared entities may add to a document.
const MAX_ENTITY_EXPANSION: usize = if cfg!(fuzzing) { 1 << 20 } else { 64 << 20 };
/// How many further references roxmltree follows for one reference in the document.
const REFERENCES_PER_REFERENCE: usize = 256;

pub struct Document<'a> {
    file: &'a str,
    tree: roxmltree::Document<'a>,
    /// What had to be assumed or repaired to read the file.
    pub warnings: Vec<Warning>,
}

impl<'a> Document<'a> {
    /// Parses `source`, repairing the faults that verifypn's parser overlooks.
    pub fn parse(source: &'a Source) -> Result<Self, Error> {
        let (file, mut warnings) = (source.name(), source.warnings());
        room::check(source)?;
        let fault = match parse_strictly(file, source.text()) {
            Ok(tree) => return Ok(Self { file, tree, warnings }),
            Err(fault) => fault,
        };
        let (text, repairs) = repair::repair(source.text())
            .map_err(|(offset, cause)| source.error_at(offset, format!("bad XML: {cause}")))?;
        let tree = parse_strictly(file, source.repaired.get_or_init(|| text))?;
        if repairs.is_empty() {
            warnings.push(Warning(fault));
        }
        warnings
            .extend(repairs.iter().map(|&(offset, what)| Warning(source.error_at(offset, what))));
        Ok(Self { file, tree, warnings })
    }

    pub fn root(&self) -> Element<'_> {
        Element { file: &self.file, node: self.tree.root_element() }
    }
}

fn parse_strictly<'a>(file: &str, text: &'a str) -> Result<roxmltree::Document<'a>, Error> {
    let parsed = match roxmltree::Document::parse(text) {
        Err(roxmltree::Error::DtdDetected) => {
            if entity_expansion(text) > MAX_ENTITY_EXPANSION {
                let limit = MAX_ENTITY_EXPANSION >> 20;
                let cause = format!("the XML entities may expand past the limit of {limit} MiB");
                return Err(Error::new(file, cause).at(text, text.find("<!ENTITY").unwrap_or(0)));
            }
            let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
            roxmltree::Document::parse_with_options(text, options)
        }
        parsed => parsed,
    };
    parsed.map_err(|fault| {
        let position = fault.pos();
        let cause = fault.to_string().replace(&format!(" at {position}"), "");
        let lines = text.split_inclusive('\n').take(position.row as usize - 1);
        let line: usize = lines.map(str::len).sum();
        let column = text[line..].chars().take(position.col as usize - 1).map(char::len_utf8);
        Error::new(file, format!("bad XML: {cause}")).at(text, line + column.sum::<usize>())
    })
}

/// An upper bound on the bytes that references to declared entities add to `text`.
fn entity_expansion(text: &str) -> usize {
    let references = |text: &str| {
        let rests = text.match_indices('&').map(|(at, _)| &text[at..]);
        rests.filter(|rest| !repair::starts_with_character_reference(rest)).count()
    };
    let (mut declared, mut nested) = (0, false);
    for (at, _) in text.match_indices("<!ENTITY") {
        let rest = &text[at..];
        let length = repair::declaration_length(rest).unwrap_or(rest.len());
        declared += length;
        if declared > MAX_ENTITY_EXPANSION {
            return declared;
        }
        nested |= references(&rest[..length]) > 0;
    }
    let each = declared.saturating_mul(if nested { REFERENCES_PER_REFERENCE } else { 1 });
    each.saturating_mul(references(text))
}

/// The same as [`str::trim`], but quick where there is nothing to trim.
#[inline]
fn trimmed(text: &str) -> &str {
    let ends = [text.as_bytes().first(), text.as_bytes().last()];
    if ends.iter().all(|end| end.is_some_and(u8::is_ascii_graphic)) { text } else { text.trim() }
}

/// An element of a [`Document`]. It displays as its tag.
#[derive(Clone, Copy)]
pub struct Element<'a> {
    file: &'a &'a str,
    node: Node<'a, 'a>,
}

impl<'a> Element<'a> {
    #[inline]
    pub fn name(self) -> &'a str {
        self.node.tag_name().name()
    }

    pub fn children(self) -> impl DoubleEndedIterator<Item = Self> + Clone {
        self.node.children().filter(Node::is_element).map(move |node| Self { node, ..self })
    }

    /// This element and all inside it, in the order of the file.
    pub fn descendants(self) -> impl Iterator<Item = Self> + Clone {
        self.node.descendants().filter(Node::is_element).map(move |node| Self { node, ..self })
    }

    /// Whether the two have the same tags and attributes throughout. Text is not compared.
    pub fn is_like(self, other: Self) -> bool {
        let outline = |top: Self| {
            top.descendants().map(|it| {
                let attributes = it.node.attributes().map(|it| (it.name(), it.value()));
                (it.name(), it.children().count(), BTreeSet::from_iter(attributes))
            })
        };
        outline(self).eq(outline(other))
    }

    /// The first child called `name`.
    #[inline]
    pub fn child(self, name: &str) -> Option<Self> {
        self.children().find(|child| child.name() == name)
    }

    pub fn required_child(self, name: &str) -> Result<Self, Error> {
        self.child(name).ok_or_else(|| self.error(format!("{self} has no <{name}>")))
    }

    /// The child called `name`, of which there must be exactly one.
    pub fn only_child(self, name: &str) -> Result<Self, Error> {
        match self.children().filter(|child| child.name() == name).nth(1) {
            Some(second) => Err(second.error(format!("{self} has more than one {second}"))),
            None => self.required_child(name),
        }
    }

    /// The children, of which there must be exactly `N`.
    pub fn exactly<const N: usize>(self) -> Result<[Self; N], Error> {
        let found = self.children().count();
        if found != N {
            let plural = if N == 1 { "" } else { "s" };
            return Err(
                self.error(format!("{self} must hold {N} element{plural}, but holds {found}"))
            );
        }
        let mut children = self.children();
        Ok(std::array::from_fn(|_| children.next().unwrap_or(self)))
    }

    /// The value of an attribute, without white space around it.
    #[inline(always)]
    pub fn attribute(self, name: &str) -> Option<&'a str> {
        let mut attributes = self.node.attributes();
        let found = attributes.find(|found| found.name() == name && found.namespace().is_none());
        found.map(|attribute| trimmed(attribute.value()))
    }

    /// The name of each attribute, and whether a prefix stands before it.
    #[inline]
    pub fn attribute_names(self) -> impl Iterator<Item = (&'a str, bool)> {
        self.node.attributes().map(|attribute| (attribute.name(), attribute.namespace().is_some()))
    }

    /// The value of an attribute that must be there and not be empty.
    #[inline(always)]
    pub fn required(self, name: &str) -> Result<&'a str, Error> {
        let value = self.attribute(name).filter(|value| !value.is_empty());
        value.ok_or_else(|| self.error(format!("{self} has no '{name}' attribute")))
    }

    /// The text directly inside, without white space around it.
    pub fn text(self) -> Cow<'a, str> {
        let mut pieces = self.node.children().filter(Node::is_text).filter_map(|node| node.text());
        match (pieces.next().unwrap_or_default(), pieces.next()) {
            (only, None) => Cow::Borrowed(trimmed(only)),
            (first, Some(second)) => {
                let whole: String = [first, second].into_iter().chain(pieces).collect();
                Cow::Owned(whole.trim().to_owned())
            }
        }
    }

    /// Whether there is more than white space directly inside.
    pub fn has_text(self) -> bool {
        let mut pieces = self.node.children().filter(Node::is_text).filter_map(|node| node.text());
        pieces.any(|piece| !piece.trim_start().is_empty())
    }

    /// Reads `text`, which this element gave as `what`, as a whole number.
    pub fn number<T>(self, text: &str, what: &str) -> Result<T, Error>
    where
        T: TryFrom<i128> + Bounded + Display,
    {
        whole_number(text, what).map_err(|cause| self.error(cause))
    }

    pub fn file(self) -> &'a str {
        self.file
    }

    /// An error at this element. Finding its line takes time linear in the size of the file.
    pub fn error(self, cause: impl Display) -> Error {
        self.locate(Error::new(self.file, cause))
    }

    /// Makes `error` point at this element.
    pub fn locate(self, error: Error) -> Error {
        error.at(self.node.document().input_text(), self.node.range().start)
    }

    /// The error for a `name` that is none of the `known` ones of its `kind`, such as "place".
    pub fn unknown<'k>(
        self,
        kind: &str,
        name: &str,
        known: impl IntoIterator<Item = &'k str>,
    ) -> Error {
        self.error(format!("unknown {kind} {}", quoted(name))).suggest_nearest(name, known)
    }
}

impl Display for Element<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{}>", self.name())
    }
}

/// `text` in a form that reads back the same from an attribute value or from an element.
pub fn escape(text: &str) -> Cow<'_, str> {
    let escaped = quick_xml::escape::escape(text);
    if !escaped.contains(['\t', '\n', '\r']) {
        return escaped;
    }
    escaped.replace('\t', "&#9;").replace('\n', "&#10;").replace('\r', "&#13;").into()
}
