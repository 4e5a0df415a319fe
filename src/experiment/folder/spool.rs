//! Keeps the traces and histories of a study in a nameless file, so that memory does not grow with them.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::num::NonZeroU64;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::csp::Cost;
use crate::csp::costs::Scale;
use crate::error::{Error, Result};
use crate::machine::pool::locked;

/// No cost has these units.
const NO_COST: i64 = i64::MIN;

pub(super) fn cost_word(cost: Option<Cost>) -> u64 {
    cost.map_or(NO_COST, Cost::units) as u64
}

pub(super) fn cost_of_word(word: u64, scale: Scale) -> Option<Cost> {
    (word as i64 != NO_COST).then(|| Cost::new(word as i64, scale.decimals))
}

/// The newest records wait in memory until they are so many bytes. A small study therefore needs no file.
const BUFFER: usize = 1 << 18;

/// Where the words of a record begin. Their number stands before them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Spooled(NonZeroU64);

#[derive(Default)]
struct State {
    file: Option<BufReader<File>>,
    written: u64,
    /// That of the reader, if it is known.
    position: Option<u64>,
    unwritten: Vec<u8>,
}

pub(crate) struct Spool {
    folder: PathBuf,
    state: Mutex<State>,
}

impl Spool {
    /// The file goes into this folder if it can, since the system's own may be kept in memory.
    pub(crate) fn new(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), state: Mutex::default() }
    }

    /// An empty one in the same place.
    pub(crate) fn another(&self) -> Self {
        Self::new(&self.folder)
    }

    pub(crate) fn push(&self, words: &[u64]) -> Result<Spooled> {
        let state = &mut *locked(&self.state);
        if state.unwritten.len() >= BUFFER {
            self.write_out(state).map_err(|error| Error::writing(&self.folder, error))?;
        }
        state.unwritten.extend(words.len().to_ne_bytes());
        let start = NonZeroU64::new(state.written + state.unwritten.len() as u64).expect("a length stands before it");
        state.unwritten.extend_from_slice(bytemuck::cast_slice(words));
        Ok(Spooled(start))
    }

    fn write_out(&self, state: &mut State) -> io::Result<()> {
        let file = match &mut state.file {
            Some(file) => file,
            none => none.insert(BufReader::new(tempfile::tempfile_in(&self.folder).or_else(|_| tempfile::tempfile())?)),
        };
        state.position = None;
        file.seek(SeekFrom::Start(state.written))?;
        file.get_mut().write_all(&state.unwritten)?;
        state.written += state.unwritten.len() as u64;
        state.unwritten.clear();
        Ok(())
    }

    pub(crate) fn get(&self, Spooled(start): Spooled) -> io::Result<Vec<u64>> {
        let (state, at) = (&mut *locked(&self.state), start.get() - size_of::<usize>() as u64);
        let Some(file) = state.file.as_mut().filter(|_| at < state.written) else {
            return read_record(&mut &state.unwritten[(at - state.written) as usize..]);
        };
        // Records are mostly asked for in their order, and a relative seek keeps the buffer.
        match state.position.take() {
            Some(position) => file.seek_relative(at as i64 - position as i64)?,
            None => _ = file.seek(SeekFrom::Start(at))?,
        }
        let words = read_record(file)?;
        state.position = Some(start.get() + size_of_val(&words[..]) as u64);
        Ok(words)
    }
}

/// For a failure of [`Spool::get`].
pub(crate) fn lost(error: io::Error) -> Error {
    Error::failure(format!("cannot read a temporary file back: {error}"))
}

fn read_record(source: &mut dyn Read) -> io::Result<Vec<u64>> {
    let mut length = [0; size_of::<usize>()];
    source.read_exact(&mut length)?;
    let mut words = vec![0; usize::from_ne_bytes(length)];
    source.read_exact(bytemuck::cast_slice_mut(&mut words)).map(|()| words)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_come_back_in_any_order_while_more_are_added() {
        let (spool, mut places) = (Spool::new(&std::env::temp_dir()), Vec::new());
        let record = |number: u64| (0..number % 97).map(|word| word * number).collect::<Vec<_>>();
        for number in 0..4000 {
            places.push(spool.push(&record(number)).unwrap());
            for earlier in [number * 7919 % (number + 1), number / 2, number / 2 + number % 2, number] {
                assert_eq!(spool.get(places[earlier as usize]).unwrap(), record(earlier));
            }
        }
        let state = locked(&spool.state);
        assert!(state.written > 4 * BUFFER as u64 && state.unwritten.len() < 2 * BUFFER);
    }
}
