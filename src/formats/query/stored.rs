//! Reads the formulas that a TAPAAL project stores. The project says whether they are games.

use super::builder::Builder;
use super::{Names, text, xml_reader};
use crate::formats::xml::Element;
use crate::formats::{Error, Source};
use crate::logic::Query;

pub struct StoredReader<'a> {
    file: &'a str,
    builder: Builder<'a>,
}

impl<'a> StoredReader<'a> {
    pub fn new(file: &'a str, net: &'a dyn Names) -> Self {
        Self { file, builder: Builder::new(file, net) }
    }

    pub fn xml(&mut self, formula: Element<'_>, is_game: bool) -> Result<Query, Error> {
        self.builder.clear();
        xml_reader::read_stored(formula, &mut self.builder, is_game)
    }

    /// An error has its place in `text`, not in the project.
    pub fn text(&mut self, text: &str, is_game: bool) -> Result<Query, Error> {
        self.builder.clear();
        text::read_stored(&Source::from_text(self.file, text), &mut self.builder, is_game)
    }
}
