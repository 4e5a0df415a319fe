//! The command of an outside solver, and the versions of the files that it names.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::formats::sha256_of;

/// The system's programs differ between machines and with each update, and its devices are no files to hash.
const SYSTEM_FOLDERS: [&str; 7] = ["/bin", "/sbin", "/usr/bin", "/usr/sbin", "/dev", "/proc", "/sys"];
const LOG_SUFFIXES: [&str; 3] = ["log", "out", "err"];
const PROGRAM_SUFFIXES: [&str; 14] =
    ["sh", "bash", "py", "pyz", "jar", "class", "r", "jl", "pl", "rb", "js", "lua", "awk", "mzn"];

/// The length of a file and the time of its last change.
type Stamp = Option<(u64, SystemTime)>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct OutsideCommand {
    /// The program and its arguments.
    pub(crate) words: Vec<String>,
    /// Where it runs.
    pub(crate) folder: PathBuf,
    /// The SHA-256 of each file that the words name. Formats 1 and 2 have none.
    #[serde(default)]
    files: BTreeMap<String, String>,
    /// The named files that appeared or changed while it ran, and so are no part of the solver.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    outputs: BTreeSet<String>,
    /// Those of them that changed. Each could also be a setting that someone edited.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub(crate) changed: BTreeSet<String>,
    /// Of the files when they were hashed, which spares hashing them for each run.
    #[serde(skip)]
    stamps: BTreeMap<String, Stamp>,
}

fn stamp(path: &Path) -> Stamp {
    path.metadata().and_then(|about| Ok((about.len(), about.modified()?))).ok()
}

fn has_suffix(path: &Path, suffixes: &[&str]) -> bool {
    path.extension().is_some_and(|own| suffixes.iter().any(|suffix| own.eq_ignore_ascii_case(suffix)))
}

fn is_program(path: &Path) -> bool {
    if has_suffix(path, &PROGRAM_SUFFIXES) {
        return true;
    }
    let mut start = [0; 4];
    _ = std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start));
    start.starts_with(b"#!") || start == *b"\x7fELF"
}

impl OutsideCommand {
    pub(crate) fn new(words: Vec<String>, folder: PathBuf) -> Self {
        let (files, outputs, changed, stamps) = Default::default();
        Self { words, folder, files, outputs, changed, stamps }
    }

    /// The file of that name in the command's folder, or else on the `PATH`.
    fn locate(&self, name: &str) -> Option<PathBuf> {
        let search_path = std::env::var_os("PATH").filter(|_| !name.contains('/')).unwrap_or_default();
        let folders = [PathBuf::new()].into_iter().chain(std::env::split_paths(&search_path));
        folders.map(|folder| self.folder.join(folder).join(name)).find(|path| path.is_file())
    }

    /// Each word that is a file, and each such piece of `--key=FILE` or of a shell's line, but none after `>`.
    fn named_files(&self) -> BTreeMap<String, PathBuf> {
        let (mut names, mut before) = (self.words.clone(), "");
        let spaced: Vec<String> = self.words.iter().map(|word| word.replace('>', " > ")).collect();
        let is_separator = |letter: char| letter.is_whitespace() || ";|&()<='\"`".contains(letter);
        for piece in spaced.iter().flat_map(|word| word.split(is_separator)).filter(|piece| !piece.is_empty()) {
            match std::mem::replace(&mut before, piece) {
                ">" => {}
                "-m" => names.extend([format!("{}.py", piece.replace('.', "/")), piece.to_owned()]),
                _ => names.push(piece.to_owned()),
            }
        }
        let is_followed = |(name, path): &(String, PathBuf)| {
            !SYSTEM_FOLDERS.iter().any(|folder| path.starts_with(folder))
                && !self.outputs.contains(name)
                && (!has_suffix(path, &LOG_SUFFIXES) || is_program(path))
        };
        names.into_iter().filter_map(|name| self.locate(&name).map(|path| (name, path))).filter(is_followed).collect()
    }

    /// Records the files as they are now. Those that an `earlier` study found to be outputs stay so.
    pub(crate) fn hash_files(&mut self, earlier: Option<&Self>) {
        (self.outputs, self.changed) =
            earlier.map(|own| (own.outputs.clone(), own.changed.clone())).unwrap_or_default();
        for (name, path) in self.named_files() {
            self.stamps.insert(name.clone(), stamp(&path));
            // A program may be executable without being readable.
            self.files.extend(sha256_of(&[path]).ok().map(|sha256| (name, sha256)));
        }
    }

    fn has_changed(&self, name: &str, path: PathBuf) -> bool {
        self.stamps.get(name) != Some(&stamp(&path)) && sha256_of(&[path]).ok().as_ref() != self.files.get(name)
    }

    /// Fails if a script or a program is no longer the recorded one.
    pub(crate) fn check_programs(&self) -> Result<()> {
        let is_changed_program =
            |name: &&String| self.locate(name).is_some_and(|path| is_program(&path) && self.has_changed(name, path));
        match self.files.keys().find(is_changed_program) {
            Some(name) => Err(Error::reading(Path::new(name), "the file has changed since the experiment began")),
            None => Ok(()),
        }
    }

    /// After some runs, takes each file for an output that is new, or that has changed and is no program. Returns the latter.
    pub(crate) fn find_outputs(&mut self) -> Vec<String> {
        let (named, mut changed) = (self.named_files(), Vec::new());
        for (name, path) in named.into_iter().filter(|(_, path)| !is_program(path)) {
            if !self.files.contains_key(&name) || self.has_changed(&name, path) {
                changed.extend(self.files.remove(&name).map(|_| name.clone()));
                self.outputs.insert(name);
            }
        }
        self.changed.extend(changed.iter().cloned());
        changed
    }

    /// A file of this version that another version has otherwise, or lacks.
    pub(crate) fn file_changed_in(&self, other: &Self) -> Option<&str> {
        let differs = |(name, sha256): &(&String, &String)| {
            other.files.get(*name) != Some(sha256) && !other.outputs.contains(*name)
        };
        self.files.iter().find(differs).map(|(name, _)| &**name)
    }
}
