//! Writing files so that none is ever left half-written.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use tempfile::{NamedTempFile, TempPath};

use super::compression::{Compression, Content};
use super::{cnf, costs, model_rb, xcsp3};
use crate::csp::Csp;
use crate::error::{Error, Result};
use crate::machine::interruption::Cancellable;

/// A format that can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum OutputFormat {
    /// XCSP3 with tables
    #[cfg_attr(feature = "cli", value(alias = "xml"))]
    Xcsp3,
    /// Model RB lists of forbidden pairs
    #[cfg_attr(feature = "cli", value(alias = "csp"))]
    Rb,
    /// DIMACS CNF, in the direct encoding
    Cnf,
    /// toulbar2's weighted CSP, which alone holds costs
    Wcsp,
}

pub(super) fn suffix(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl OutputFormat {
    fn of_path(path: &Path, csp: &Csp) -> Self {
        match suffix(path).as_str() {
            "wcsp" => Self::Wcsp,
            "csp" => Self::Rb,
            "cnf" => Self::Cnf,
            other if Compression::of_suffix(other).is_some() => Self::of_path(&path.with_extension(""), csp),
            "" if csp.has_costs() => Self::Wcsp,
            _ => Self::Xcsp3,
        }
    }
}

const STAGED_PREFIX: &str = ".bitcsp-";

/// The staged files that this process has made, some of which may still exist.
static STAGED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn note_staged(path: &Path) {
    if let Ok(mut paths) = STAGED.lock() {
        paths.retain(|path| path.exists());
        paths.push(path.to_owned());
    }
}

/// For a process that is about to exit without running destructors.
pub(crate) fn remove_own_staged_files() {
    for path in STAGED.lock().iter().flat_map(|paths| paths.iter()) {
        _ = std::fs::remove_file(path);
    }
}

/// Removes what a killed process left staged in a folder that nothing else is writing.
pub(crate) fn remove_staged_files_in(folder: &Path) {
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        if entry.file_name().to_string_lossy().starts_with(STAGED_PREFIX) {
            _ = std::fs::remove_file(entry.path());
        }
    }
}

/// Whether a path leads, through any links, to a file that the shell has opened for this process.
fn names_a_descriptor(path: &Path) -> bool {
    let followed = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), followed).take(8).any(|step| {
        let folder = step.parent().and_then(|folder| folder.canonicalize().ok()).unwrap_or_default();
        folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"))
    })
}

/// Makes a new name survive a power cut, on the systems that can sync a folder.
fn sync_folder_of(file: &Path) {
    _ = File::open(file.parent().unwrap_or(file)).and_then(|folder| folder.sync_all());
}

enum Sink {
    /// A file beside the target, which takes the target's name once it is whole.
    Staged(NamedTempFile, PathBuf),
    /// Standard output, a pipe or a device, which cannot be replaced.
    Direct(Box<dyn Write>),
}

/// An output that is opened before the work, so that a bad path fails early.
pub(crate) struct OutputFile {
    path: PathBuf,
    sink: Sink,
}

impl OutputFile {
    /// `-` is standard output.
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let open = || -> io::Result<Sink> {
            if ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"].map(Path::new).contains(&path) {
                return Ok(Sink::Direct(Box::new(io::stdout())));
            }
            if path == Path::new("/dev/stderr") {
                return Ok(Sink::Direct(Box::new(io::stderr())));
            }
            if names_a_descriptor(path) || (path.exists() && !path.is_file()) {
                return Ok(Sink::Direct(Box::new(File::options().append(true).open(path)?)));
            }
            // Through a link, it is the linked file that gets replaced.
            let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
            let mut builder = tempfile::Builder::new();
            let create = |staged: &Path| {
                let file = File::create_new(staged)?;
                note_staged(staged);
                // Some file systems have no modes, which is no reason to lose the output.
                _ = target.metadata().and_then(|replaced| file.set_permissions(replaced.permissions()));
                Ok(file)
            };
            Ok(Sink::Staged(builder.prefix(STAGED_PREFIX).make_in(target.parent().unwrap_or(&target), create)?, target))
        };
        let sink = open().map_err(|error| Error::reading(path, format!("cannot create: {error}")).caused_by(&error))?;
        Ok(Self { path: path.to_owned(), sink })
    }

    /// Writes the content, compressed if the suffix says so.
    pub(crate) fn fill(self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.fill_boxed(Box::new(content))
    }

    fn fill_boxed(self, content: Content<'_>) -> Result<()> {
        let Self { path, sink } = self;
        let write = |sink: &mut dyn Write| {
            let mut buffered = BufWriter::with_capacity(1 << 16, Cancellable(sink));
            match Compression::of_suffix(&suffix(&path)) {
                Some(compression) => compression.write(&mut buffered, content)?,
                None => content(&mut buffered)?,
            }
            buffered.flush()
        };
        let written = match sink {
            Sink::Direct(mut sink) => match write(&mut sink) {
                // The reader, such as `head`, has all that it wants.
                Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
                other => other,
            },
            Sink::Staged(mut file, target) => write(file.as_file_mut())
                .and_then(|()| file.as_file().sync_all())
                .and_then(|()| file.persist(&target).map_err(|failed| failed.error))
                .map(|_| sync_folder_of(&target)),
        };
        written.map_err(|error| Error::writing(&path, error))
    }

    /// Writes an instance, in the format that the suffix names unless one is given. Returns warnings.
    pub(crate) fn fill_with_instance(self, csp: &Csp, format: Option<OutputFormat>) -> Result<Vec<String>> {
        let left_out = csp.auxiliaries().first().map(|first| {
            let count = csp.auxiliaries().len();
            format!("{count} auxiliary variable(s), such as {}, are left out: tables stand for them", first.name)
        });
        let mut warnings = self.fill_as(format, csp)?;
        warnings.extend(left_out);
        Ok(warnings)
    }

    pub(crate) fn format_for(&self, csp: &Csp, given: Option<OutputFormat>) -> OutputFormat {
        given.unwrap_or_else(|| OutputFormat::of_path(&self.path, csp))
    }

    pub(crate) fn has_suffix(&self, wanted: &str) -> bool {
        suffix(&self.path) == wanted
    }

    fn fill_as(self, format: Option<OutputFormat>, csp: &Csp) -> Result<Vec<String>> {
        if csp.variables() == 0 {
            return Err(Error::input("no format holds an instance without variables").in_file(self.path.display()));
        }
        match self.format_for(csp, format) {
            OutputFormat::Wcsp => {
                self.fill(|out| costs::write::write(csp, out)).map(|()| Vec::from_iter(costs::write::warning(csp)))
            }
            _ if csp.has_costs() => Err(Error::input("only a .wcsp file holds costs").in_file(self.path.display())),
            OutputFormat::Xcsp3 => {
                let writer = xcsp3::Writer::new(csp);
                self.fill(|out| writer.write_instance(out))?;
                Ok(writer.warnings())
            }
            OutputFormat::Rb => {
                let warnings = model_rb::check_writable(csp).map_err(|error| error.in_file(self.path.display()))?;
                self.fill(|out| model_rb::write(csp, out))?;
                Ok(warnings)
            }
            OutputFormat::Cnf => self.fill(|out| cnf::write(csp, out)).map(|()| Vec::new()),
        }
    }
}

/// Writes an instance and returns warnings of what the format could not keep.
///
/// The suffix `.csp` gives Model RB, `.cnf` DIMACS CNF, `.wcsp` the one format with costs, and any other XCSP3. A further `.gz`, `.bz2`,
/// `.xz` or `.lzma` compresses it.
pub fn write_file(csp: &Csp, path: impl AsRef<Path>) -> Result<Vec<String>> {
    OutputFile::create(path.as_ref())?.fill_with_instance(csp, None)
}

/// An instance as XCSP3, in a file that goes when the result is dropped.
pub(crate) fn temporary_instance(csp: &Csp, folder: &Path) -> Result<TempPath> {
    let write = || {
        let file = tempfile::Builder::new().prefix("bitcsp-").suffix(".xml").tempfile_in(folder)?;
        note_staged(file.path());
        let mut out = BufWriter::new(file.as_file());
        xcsp3::Writer::new(csp).write_instance(&mut out).and_then(|()| out.flush())?;
        drop(out);
        io::Result::Ok(file.into_temp_path())
    };
    write().map_err(|error| Error::writing(folder, error))
}

pub(crate) fn write_text(path: &Path, text: &str) -> Result<()> {
    OutputFile::create(path)?.fill(|out| out.write_all(text.as_bytes()))
}
