//! From bytes to text: by the byte-order mark, else by the XML declaration, else as UTF-8.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Error, Warning, quoted};

/// How many bytes at the start are searched for an XML declaration or signs of binary data.
const HEAD: usize = 1024;

/// The first bytes of archives that people mistake for the file inside.
const ARCHIVES: [(&[u8], &str); 5] = [
    (b"PK\x03\x04", "zip"),
    (b"BZh9", "bzip2"),
    (b"\xfd7zXZ\0", "xz"),
    (b"\x28\xb5\x2f\xfd", "zstd"),
    (b"7z\xbc\xaf", "7z"),
];

/// The text, and what had to be assumed to decode it.
pub fn decode(file: &str, bytes: Vec<u8>) -> Result<(String, Option<Warning>), Error> {
    let text = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] => utf32(file, &bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => utf32(file, &bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => transcode(file, &bytes, UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => transcode(file, &bytes, UTF_16BE),
        _ => return decode_narrow(file, bytes),
    };
    Ok((text?, None))
}

/// Decodes text in which markup is ASCII.
fn decode_narrow(file: &str, bytes: Vec<u8>) -> Result<(String, Option<Warning>), Error> {
    let head = &bytes[..bytes.len().min(HEAD)];
    refuse_binary(file, head)?;
    let declaration = String::from_utf8_lossy(head).into_owned();
    let label = declared_encoding(&declaration).filter(|_| !declaration.starts_with('\u{feff}'));
    // A file that gets here is not the UTF-16 that it may claim to be.
    let encoding = label.map_or(Some(UTF_8), |label| {
        Encoding::for_label_no_replacement(label.as_bytes()).map(Encoding::output_encoding)
    });
    // Some editors declare Latin-1 whatever they write, and real Latin-1 is not valid UTF-8.
    let may_be_utf8 = encoding == Some(UTF_8) || encoding == Some(WINDOWS_1252);
    match (String::from_utf8(bytes), encoding) {
        (Ok(text), _) if may_be_utf8 => Ok((text, None)),
        (Ok(text), None) if text.is_ascii() => Ok((text, None)),
        (Err(fault), Some(encoding)) if encoding == UTF_8 => {
            let bytes = fault.as_bytes();
            let before = String::from_utf8_lossy(&bytes[..fault.utf8_error().valid_up_to()]);
            let cause = "the text is not valid UTF-8, so it was read as Windows-1252";
            let warning = Warning(Error::new(file, cause).at(&before, before.len()));
            Ok((transcode(file, bytes, WINDOWS_1252)?, Some(warning)))
        }
        (Ok(text), Some(encoding)) => Ok((transcode(file, text.as_bytes(), encoding)?, None)),
        (Err(fault), Some(encoding)) => Ok((transcode(file, fault.as_bytes(), encoding)?, None)),
        (_, None) => {
            let label = quoted(label.unwrap_or_default());
            let error = Error::new(file, format!("the encoding {label} is not supported"));
            Err(error.suggest("save the file as UTF-8"))
        }
    }
}

fn declared_encoding(head: &str) -> Option<&str> {
    let declaration = head.split_once("<?xml")?.1.split_once("?>")?.0;
    declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)
}

fn transcode(file: &str, bytes: &[u8], encoding: &'static Encoding) -> Result<String, Error> {
    let (text, malformed) = encoding.decode_without_bom_handling(bytes);
    if malformed {
        let offset = text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
        let cause = format!("the text is not valid {}", encoding.name());
        return Err(Error::new(file, cause).at(&text, offset));
    }
    Ok(text.into_owned())
}

fn utf32(file: &str, bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, Error> {
    let (units, rest) = bytes.as_chunks();
    let text: Option<String> = units.iter().map(|&bytes| char::from_u32(unit(bytes))).collect();
    text.filter(|_| rest.is_empty()).ok_or_else(|| Error::new(file, "the text is not valid UTF-32"))
}

fn refuse_binary(file: &str, head: &[u8]) -> Result<(), Error> {
    const TAR_MAGIC_OFFSET: usize = 257;
    let is_tar = head.get(TAR_MAGIC_OFFSET..).is_some_and(|rest| rest.starts_with(b"ustar"));
    let has_nul = head.split_last().is_some_and(|(_, inner)| inner.contains(&0));
    let archive = ARCHIVES.iter().find(|(magic, _)| head.starts_with(magic)).map(|(_, kind)| *kind);
    if let Some(kind) = archive.or((is_tar && has_nul).then_some("tar")) {
        Err(Error::new(file, format!("this is a {kind} archive")).suggest("unpack it first"))
    } else if is_verifypn_binary(head) {
        Err(Error::new(file, "this is a binary query file of verifypn, which is not supported")
            .suggest("write it with this engine, or as XML with --binary-query-io 0"))
    } else if has_nul && !head.trim_ascii_start().starts_with(b"<") {
        Err(Error::new(file, "this is a binary file, not a net or a query"))
    } else {
        Ok(())
    }
}

/// Such a file has no signature. It begins with the numbers of queries and of places, as 32-bit
/// little-endian integers, and goes on with the index of a place.
fn is_verifypn_binary(head: &[u8]) -> bool {
    match head.as_chunks().0 {
        [[_, _, 0, 0], [0, 0, 0, 0], ..] if head.iter().any(|&byte| byte != 0) => true,
        [[_, _, 0, 0], places @ [_, _, _, 0], index, ..] => {
            u32::from_le_bytes(*index) < u32::from_le_bytes(*places)
        }
        _ => false,
    }
}
