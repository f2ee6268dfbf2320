//! Holds the import table of `docs/architecture.md` against the code. Test code does not count.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// A module or an item, from the root of the crate.
type ItemPath = Vec<String>;

/// `source` without comments, and without the items that only tests and fuzzers compile. It relies
/// on the layout that rustfmt gives.
fn shipped(source: &str) -> String {
    let mut lines = source.lines().filter(|line| !line.trim_start().starts_with("//"));
    let mut kept = String::new();
    while let Some(line) = lines.next() {
        let (indent, code) = line.split_at(line.len() - line.trim_start().len());
        if ["#[cfg(test)", "#[cfg(any(test", "#[cfg(all(test", "#[cfg(fuzzing)"]
            .iter()
            .any(|start| code.starts_with(start))
        {
            let ends_item = |line: &&str| {
                let is_outermost = line.strip_prefix(indent).is_some_and(|it| !it.starts_with(' '));
                is_outermost && line.ends_with([';', '}', ','])
            };
            lines.find(ends_item);
        } else {
            kept.extend([line, "\n"]);
        }
    }
    kept
}

fn identifier(text: &str) -> &str {
    &text[..text.find(|it: char| !it.is_alphanumeric() && it != '_').unwrap_or(text.len())]
}

/// The paths of the use tree at the start of `text`, which continues `prefix`.
fn expand(mut prefix: ItemPath, text: &str, paths: &mut Vec<ItemPath>) {
    if let Some(list) = text.strip_prefix('{') {
        let mut depth = 0;
        expand(prefix.clone(), list.trim_start(), paths);
        for (at, letter) in list.char_indices() {
            match letter {
                '{' => depth += 1,
                '}' if depth == 0 => break,
                '}' => depth -= 1,
                ',' if depth == 0 => expand(prefix.clone(), list[at + 1..].trim_start(), paths),
                _ => {}
            }
        }
        return;
    }
    let name = identifier(text);
    match name {
        "crate" => prefix.clear(),
        "super" => drop(prefix.pop()),
        "" => return,
        _ => prefix.push(name.into()),
    }
    match text[name.len()..].strip_prefix("::") {
        Some(rest) => expand(prefix, rest, paths),
        None => paths.push(prefix),
    }
}

/// What `code`, the text of `module`, names outside that module.
fn named_in(module: &ItemPath, code: &str) -> Vec<ItemPath> {
    let mut paths = Vec::new();
    for (at, _) in code.match_indices("crate::").chain(code.match_indices("super::")) {
        if !code[..at].ends_with("::") {
            expand(module.clone(), &code[at..], &mut paths);
        }
    }
    paths
}

/// Each module from `module` down, with each path that it names.
fn imports(module: ItemPath) -> Vec<(ItemPath, ItemPath)> {
    let stem = Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(module.join("/"));
    let files = [stem.with_extension("rs"), stem.join("mod.rs"), stem.join("lib.rs")];
    let code = shipped(&files.iter().find_map(|file| fs::read_to_string(file).ok()).unwrap());
    let mut all: Vec<_> =
        named_in(&module, &code).into_iter().map(|path| (module.clone(), path)).collect();
    for line in code.lines() {
        if let [.., "mod", name] = line.split(' ').collect::<Vec<_>>()[..]
            && let Some(name) = name.strip_suffix(';')
        {
            all.extend(imports([&module[..], &[name.into()]].concat()));
        }
    }
    all
}

/// The rows of the table: a folder, and those that it imports.
fn table() -> Vec<(&'static str, BTreeSet<&'static str>)> {
    let page = include_str!("../docs/architecture.md");
    let rows = page.split_once("| imports |").unwrap().1.lines().skip(2);
    let row = |line: &'static str| {
        let cells: Vec<_> = line.split(" | ").collect();
        (cells[0].split('`').nth(1).unwrap(), cells[2].split('`').skip(1).step_by(2).collect())
    };
    rows.take_while(|line| line.starts_with('|')).map(row).collect()
}

#[test]
fn each_folder_imports_what_the_table_says_and_only_from_above() {
    // Every folder may use these, so the table leaves them out.
    const BASE: [&str; 4] = ["net", "tunables", "budget", "logic"];
    let (imports, table) = (imports(Vec::new()), table());
    let position = |folder: &str| {
        let found = table.iter().position(|(name, _)| *name == folder);
        found.unwrap_or_else(|| panic!("the table has no row for {folder}"))
    };
    let mut found: BTreeMap<_, _> = table.iter().map(|row| (row.0, BTreeSet::new())).collect();
    for (module, path) in &imports {
        let (Some(from), Some(to)) = (module.first(), path.first()) else { continue };
        assert!(position(to) <= position(from), "{module:?} imports {path:?}");
        if from != to && !BASE.contains(&to.as_str()) {
            found.get_mut(from.as_str()).unwrap().insert(to.as_str());
        }
    }
    assert_eq!(found, table.into_iter().collect());
}

#[test]
fn no_folder_of_engines_imports_another() {
    let engines = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/engines");
    let imports = imports(vec!["engines".into()]);
    assert!(imports.iter().any(|(from, to)| from.len() > 2 && to[0] == "engines"));
    for (from, to) in imports.iter().filter(|(from, to)| from.len() > 1 && to[0] == "engines") {
        let is_foreign = |folder: &String| *folder != from[1] && engines.join(folder).is_dir();
        assert!(!to.get(1).is_some_and(is_foreign), "{from:?} imports {to:?}");
    }
}

#[test]
fn nested_and_relative_imports_are_seen_and_those_of_tests_are_not() {
    let code = "use super::super::{b::{C, d},\n    e};\n// crate::f\n\
                #[cfg(test)]\nmod tests {\n    use crate::g;\n}\nfn h() { crate::i::j() }";
    let paths = named_in(&["a", "x", "y"].map(String::from).into(), &shipped(code));
    let paths: Vec<_> = paths.iter().map(|path| path.join("::")).collect();
    assert_eq!(paths, ["i::j", "a::b::C", "a::b::d", "a::e"]);
}
