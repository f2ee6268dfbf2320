//! An input file as text, however it was stored.
//!
//! A file is copied into memory and not mapped, since another process can change or shorten it.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::OnceLock;

use flate2::read::MultiGzDecoder;

use super::encoding::decode;
use super::query::BINARY_SIGNATURE;
use super::{Error, Warning};

/// The largest input in bytes, before and after decompression.
const MAX_FILE_SIZE: u64 = if cfg!(fuzzing) { 1 << 20 } else { 2 << 30 };
const GZIP_MAGIC: &[u8] = &[0x1f, 0x8b];

/// The text of an input, with the name that messages call it by.
pub struct Source {
    name: String,
    text: String,
    /// The content of a binary query file, which has no text.
    binary: Option<Vec<u8>>,
    warning: Option<Warning>,
    /// A well-formed copy of faulty XML, kept here so that a parsed tree can borrow from it.
    pub(super) repaired: OnceLock<String>,
}

impl Source {
    /// Opens a file or drains a pipe, unpacks gzip, and decodes the text.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let name = path.as_ref().display().to_string();
        match load(path.as_ref()) {
            Ok(bytes) => Self::unpack(name, bytes),
            Err(error) => Err(Error::new(name, format!("cannot read the file: {error}"))),
        }
    }

    /// Takes the content of a file, as [`Source::open`] would find it.
    pub fn from_bytes(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Result<Self, Error> {
        Self::unpack(name.into(), bytes.into())
    }

    /// Takes text that is decoded already.
    pub fn from_text(name: impl Into<String>, text: impl Into<String>) -> Self {
        let text = text.into();
        Self { name: name.into(), text, binary: None, warning: None, repaired: OnceLock::new() }
    }

    fn unpack(name: String, mut bytes: Vec<u8>) -> Result<Self, Error> {
        if bytes.starts_with(GZIP_MAGIC) {
            bytes = drain(MultiGzDecoder::new(&*bytes), 0)
                .map_err(|error| Error::new(&name, format!("cannot unpack the file: {error}")))?;
        }
        if bytes.starts_with(BINARY_SIGNATURE) {
            return Ok(Self { binary: Some(bytes), ..Self::from_text(name, "") });
        }
        let (text, warning) = decode(&name, bytes)?;
        Ok(Self { warning, ..Self::from_text(name, text) })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text, without a byte-order mark.
    pub fn text(&self) -> &str {
        self.text.strip_prefix('\u{feff}').unwrap_or(&self.text)
    }

    /// An error in the file as a whole.
    pub fn error(&self, cause: impl fmt::Display) -> Error {
        Error::new(&self.name, cause)
    }

    /// An error at byte `offset` of [`Source::text`].
    pub fn error_at(&self, offset: usize, cause: impl fmt::Display) -> Error {
        self.error(cause).at(self.text(), offset)
    }

    pub(super) fn binary_queries(&self) -> Option<&[u8]> {
        self.binary.as_deref()
    }

    /// What had to be assumed to decode the text.
    pub(super) fn warnings(&self) -> Vec<Warning> {
        self.warning.iter().cloned().collect()
    }
}

fn load(path: &Path) -> io::Result<Vec<u8>> {
    // Opening standard input by name fails on Windows, and where it is a socket.
    if path == "/dev/stdin" || path == "-" {
        return drain(io::stdin().lock(), 0);
    }
    let directory = || io::Error::other("it is a directory");
    let file = File::open(path).map_err(|why| if path.is_dir() { directory() } else { why })?;
    let metadata = file.metadata()?;
    if metadata.is_dir() {
        return Err(directory());
    }
    drain(file, if metadata.is_file() { metadata.len() } else { 0 })
}

/// Reads to the end, which must not come before `expected` bytes.
pub(super) fn drain(reader: impl Read, expected: u64) -> io::Result<Vec<u8>> {
    check_size(expected)?;
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(expected as usize).map_err(|_| io::ErrorKind::OutOfMemory)?;
    reader.take(MAX_FILE_SIZE + 1).read_to_end(&mut bytes)?;
    if (bytes.len() as u64) < expected {
        return Err(io::Error::other("it was cut short while it was being read"));
    }
    check_size(bytes.len() as u64)?;
    Ok(bytes)
}

fn check_size(size: u64) -> io::Result<()> {
    if size > MAX_FILE_SIZE {
        let limit = MAX_FILE_SIZE >> 30;
        return Err(io::Error::other(format!("it is larger than the limit of {limit} GiB")));
    }
    Ok(())
}
