//! Finds the cases of a batch, in a manifest or under a folder.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::call::shell_line;
use super::{Call, Case};
use crate::audit::Trouble;
use crate::formats::{ModelFile, Source};
use crate::logic::Query;

/// The columns of a table that make up a command line.
const COLUMNS: [&str; 3] = ["flags", "model", "query"];
const EXTENSIONS: [&str; 4] = ["pnml", "tapn", "xml", "q"];

/// The cases at `path`, each with `flags` added.
pub fn find_cases(path: &Path, flags: &[String]) -> Result<Vec<Case>, Trouble> {
    let mut batch = Batch { flags, cases: Vec::new(), seen: HashSet::new() };
    if path.is_dir() {
        batch.read_folder(path, Path::new(""))?;
    } else {
        batch.read_manifest(path)?;
    }
    if batch.cases.is_empty() {
        return Err(Trouble::Other(format!("{}: it holds no case", path.display())));
    }
    Ok(batch.cases)
}

struct Batch<'a> {
    flags: &'a [String],
    cases: Vec<Case>,
    seen: HashSet<String>,
}

/// The part of the file's name before its first dot.
fn stem(path: &Path) -> Option<&str> {
    path.file_name()?.to_str()?.split('.').next()
}

fn is_input(path: &Path) -> bool {
    let unpacked = if path.extension() == Some("gz".as_ref()) {
        path.with_extension("")
    } else {
        path.to_owned()
    };
    EXTENSIONS.iter().any(|&extension| unpacked.extension() == Some(extension.as_ref()))
}

impl Batch<'_> {
    /// A command line that is there already is left out. Tells whether it names a model.
    fn add(&mut self, folder: &Path, words: Vec<String>) -> Result<bool, Trouble> {
        let name = shell_line(words.iter().map(String::as_str));
        let call = Call::new(folder, words.into_iter().chain(self.flags.iter().cloned()))?;
        let has_model = call.files().is_some();
        if self.seen.insert(name.clone()) {
            self.cases.extend(Case::split(name, call));
        }
        Ok(has_model)
    }

    /// A command line to a line, or a table whose heading names the column `model`.
    fn read_manifest(&mut self, path: &Path) -> Result<(), Trouble> {
        let source = Source::open(path)?;
        let folder = path.parent().unwrap_or(Path::new(""));
        let heading: Vec<_> =
            source.text().lines().next().unwrap_or_default().split('\t').collect();
        let is_table = heading.contains(&"model");
        for line in
            source.text().lines().skip(is_table.into()).filter(|line| !line.starts_with('#'))
        {
            let offset = line.as_ptr().addr() - source.text().as_ptr().addr();
            let words = if is_table { row(&heading, line) } else { shlex::split(line) };
            let words =
                words.ok_or_else(|| source.error_at(offset, "a quotation is not closed"))?;
            if !words.is_empty() && !self.add(folder, words)? {
                let cause = format!(
                    "this line names no model that is in '{}'",
                    Path::new(".").join(folder).display()
                );
                return Err(source.error_at(offset, cause).into());
            }
        }
        Ok(())
    }

    /// Each query of each file is a case for the model of the same name, or else for every model
    /// beside it. So is each query that a project stores. A model without queries gets `-e`.
    fn read_folder(&mut self, root: &Path, inner: &Path) -> Result<(), Trouble> {
        let here = root.join(inner);
        let unreadable =
            |error| Trouble::cannot(format!("read the folder '{}'", here.display()), error);
        let entries = fs::read_dir(&here).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        let mut entries = entries.map_err(unreadable)?;
        entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
        entries.sort_by_key(fs::DirEntry::file_name);
        let (mut models, mut queries, mut folders) = (Vec::new(), Vec::new(), Vec::new());
        for entry in entries {
            let path = inner.join(entry.file_name());
            // A link to a folder is not followed, since it may lead in a circle.
            if entry.file_type().map_err(unreadable)?.is_dir() {
                folders.push(path);
            } else if is_input(&path) {
                let source = Source::open(entry.path())?;
                let is_named =
                    |extension: &str| entry.file_name().to_string_lossy().contains(extension);
                if source.text().contains("<pnml") || is_named(".pnml") || is_named(".tapn") {
                    models.push((path, source));
                } else if source.text().contains("<property") || !is_named(".xml") {
                    queries.push((path, source));
                }
            }
        }
        for (path, source) in &models {
            let owner =
                |query: &PathBuf| models.iter().find(|(model, _)| stem(model) == stem(query));
            let own: Vec<_> = queries
                .iter()
                .filter(|(query, _)| owner(query).is_none() || stem(query) == stem(path))
                .collect();
            self.add_model(root, path, source, &own)?;
        }
        folders.iter().try_for_each(|folder| self.read_folder(root, folder))
    }

    fn add_model(
        &mut self,
        root: &Path,
        path: &Path,
        source: &Source,
        queries: &[&(PathBuf, Source)],
    ) -> Result<(), Trouble> {
        // A name that starts with a dash must not be taken for a flag.
        let word = |path: &Path| {
            let word = path.display().to_string();
            if word.starts_with('-') { format!("./{word}") } else { word }
        };
        let model = ModelFile::read(source).ok();
        if model.as_ref().is_some_and(|model| !model.stored.is_empty()) {
            self.add(root, vec![word(path)])?;
        } else if queries.is_empty() {
            self.add(root, vec!["-e".into(), word(path)])?;
        }
        for (query, source) in queries {
            for mut words in flags_per_query(model.as_ref(), query, source) {
                words.extend([word(path), word(query)]);
                self.add(root, words)?;
            }
        }
        Ok(())
    }
}

fn row(heading: &[&str], line: &str) -> Option<Vec<String>> {
    let cell = |column| line.split('\t').nth(heading.iter().position(|name| *name == column)?);
    let [flags, model, query] = COLUMNS.map(|column| cell(column).unwrap_or_default());
    let files = [model, query].into_iter().filter(|name| !name.is_empty()).map(String::from);
    Some(shlex::split(flags)?.into_iter().chain(files).collect())
}

/// The flags that verifypn needs for each query of a file. A file that cannot be read is a case
/// like any other.
fn flags_per_query(model: Option<&ModelFile>, path: &Path, source: &Source) -> Vec<Vec<String>> {
    let read = model.and_then(|model| model.queries(Some(source), None).ok());
    let properties = read.map(|(posed, _)| posed).unwrap_or_default();
    let in_xml = source.text().matches("</property>").count();
    let flags = |index: usize| {
        let is_ltl = match properties.get(index).map(|posed| &posed.property.query) {
            Some(Query::Hyper(_)) => true,
            Some(Query::Temporal(formula)) if !formula.is_ctl() => true,
            _ => stem(path).is_some_and(|name| name.starts_with("LTL")),
        };
        let number = (in_xml > 0).then(|| ["-x".to_owned(), (index + 1).to_string()]);
        is_ltl.then(|| "-ltl".to_owned()).into_iter().chain(number.into_iter().flatten()).collect()
    };
    let count = if properties.is_empty() { in_xml.max(1) } else { properties.len() };
    (0..count).map(flags).collect()
}
