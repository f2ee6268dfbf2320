//! The ways of saving a file.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::fuzz::{NETS, PROJECT, PROPERTIES, plain_net, sample_net};
use super::{ModelFile, Source, query, source};

const TEXT_QUERY: &str = "EF (café > 1\nand is-fireable(start))\n";

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).unwrap()).collect()
}

fn savings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| -> Vec<u8> {
        text.replace("UTF-8", "UTF-16").encode_utf16().flat_map(unit).collect()
    };
    let (head, tail) = text.as_bytes().split_at(text.len() / 2);
    vec![
        ("UTF-8 with a mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16LE without a mark", utf16(text, u16::to_le_bytes)),
        ("UTF-16BE without a mark", utf16(text, u16::to_be_bytes)),
        ("UTF-32", marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect()),
        ("Latin-1", latin1(&text.replace("UTF-8", "ISO-8859-1"))),
        ("Latin-1 called UTF-8", latin1(text)),
        ("UTF-8 called Latin-1", text.replace("UTF-8", "ISO-8859-1").into()),
        ("UTF-8 called UTF-16", text.replace("UTF-8", "UTF-16").into()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("blank lines first", format!("\n \n{text}").into()),
        ("gzip", gzip(text.as_bytes())),
        ("gzip in two members", [gzip(head), gzip(tail)].concat()),
        ("gzip of UTF-16", gzip(&utf16(&marked, u16::to_le_bytes))),
    ]
}

#[test]
fn every_way_of_saving_a_net_gives_the_same_net() {
    for (way, bytes) in savings(NETS[0]) {
        let source = Source::from_bytes("f", bytes).unwrap();
        assert_eq!(plain_net(&source).unwrap().0, sample_net(), "{way}");
    }
}

#[test]
fn every_way_of_saving_a_project_gives_the_same_net_and_queries() {
    let read = |bytes: Vec<u8>| {
        let source = Source::from_bytes("f", bytes).unwrap();
        let queries = ModelFile::read(&source).unwrap().queries(None, None).unwrap().0;
        (plain_net(&source).unwrap().0, queries)
    };
    let project = PROJECT.replace("served", "servé").replace(" or ", "\nor ");
    for (way, bytes) in savings(&project) {
        assert_eq!(read(bytes), read(project.clone().into()), "{way}");
    }
}

#[test]
fn a_file_that_shrinks_while_it_is_read_is_an_error() {
    let error = source::drain(&b"<pnml>"[..], 7).unwrap_err();
    assert_eq!(error.to_string(), "it was cut short while it was being read");
}

#[test]
fn every_way_of_saving_a_query_gives_the_same_query() {
    let read = |bytes: Vec<u8>| {
        let source = Source::from_bytes("f", bytes).unwrap();
        query::read(&source, &sample_net(), None).unwrap().properties
    };
    for text in [PROPERTIES, TEXT_QUERY] {
        for (way, bytes) in savings(text) {
            assert_eq!(read(bytes), read(text.into()), "{way}");
        }
    }
}

#[test]
fn a_declared_legacy_encoding_is_obeyed() {
    for (label, name) in [("windows-1251", "склад"), ("Shift_JIS", "倉庫"), ("ISO-8859-2", "łódź")]
    {
        let text =
            format!(r#"<?xml version="1.0" encoding="{label}"?><net><place id="{name}"/></net>"#);
        let encoding = encoding_rs::Encoding::for_label(label.as_bytes()).unwrap();
        let source = Source::from_bytes("f", encoding.encode(&text).0).unwrap();
        let (net, warnings) = plain_net(&source).unwrap();
        assert_eq!((&*net.places()[0].name, warnings.len()), (name, 0));
    }
}

#[test]
fn a_guessed_encoding_is_reported() {
    let source = Source::from_bytes("f", latin1(NETS[0])).unwrap();
    let warning = plain_net(&source).unwrap().1[0].to_string();
    assert_eq!(warning, "f:11:21: the text is not valid UTF-8, so it was read as Windows-1252");
}

#[test]
fn files_pipes_and_missing_files() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("net");
    let cause = |path| Source::open(path).err().unwrap().cause().to_owned();
    assert!(cause(&*path).starts_with("cannot read the file"));
    assert_eq!(cause(folder.path()), "cannot read the file: it is a directory");
    std::fs::write(&path, NETS[0]).unwrap();
    assert_eq!(Source::open(&path).unwrap().text(), NETS[0]);
    #[cfg(unix)]
    {
        use std::os::fd::AsRawFd;
        let (reader, mut writer) = std::io::pipe().unwrap();
        writer.write_all(&gzip(NETS[0].as_bytes())).unwrap();
        drop(writer);
        assert_eq!(
            Source::open(format!("/dev/fd/{}", reader.as_raw_fd())).unwrap().text(),
            NETS[0]
        );
    }
}

#[test]
fn what_is_not_text_is_refused_by_name() {
    let packed = gzip(NETS[0].as_bytes());
    let cases: [(&[u8], &str); 7] = [
        (&packed[..packed.len() - 9], "cannot unpack"),
        (b"PK\x03\x04\x14\0", "zip archive"),
        (b"\x01\0\0\0\x02\0\0\0\x01\0\0\0q\0\0\0\0\0p\0", "binary query file of verifypn"),
        (b"\x01\0\0\0\0\0\0\0id\0", "binary query file of verifypn"),
        (b"\x7fELF\x02\x01\x01\0\0\0", "a binary file"),
        (b"\xff\xfe<\0\0\xd8>\0", "not valid UTF-16LE"),
        (b"<?xml version='1.0' encoding='klingon'?>\xe9", "'klingon' is not supported"),
    ];
    for (bytes, expected) in cases {
        let error = Source::from_bytes("f", bytes).err().unwrap();
        assert!(error.cause().contains(expected), "{error}");
    }
}
