//! The one place where bytes become text: decompression, encoding, line ends, line numbers and
//! size limits. It streams, so a large file is never held whole.

use std::io::{self, BufRead, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::compression::{Bytes, decompressed, peek};
use crate::error::{Error, Result, quoted, refuse};
use crate::machine::memory::{MemoryLimit, human_bytes};

/// How much of a file is looked at to tell its encoding and format.
pub(super) const HEAD_BYTES: usize = 4096;

/// The share of the memory limit that one line or XML element may take.
const PIECE_DIVISOR: u64 = 8;

/// UTF-8 text in which every line ends with `\n`.
pub(super) struct Text<'a> {
    source: Box<dyn Read + 'a>,
    buffer: Box<[u8]>,
    unread: std::ops::Range<usize>,
    after_carriage_return: bool,
    limit: u64,
    consumed: u64,
    piece_start: u64,
    line: u64,
}

/// The encoding of a text without a byte-order mark.
fn unmarked_encoding(head: &[u8]) -> &'static Encoding {
    let declared = || {
        let head = String::from_utf8_lossy(head);
        let declaration = head.trim_start().strip_prefix("<?xml")?.split("?>").next()?;
        let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
        // A declaration that could be read bytewise is not in UTF-16, whatever it says.
        Encoding::for_label(label.as_bytes()).filter(|encoding| encoding.is_ascii_compatible())
    };
    match head {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ => declared().unwrap_or(UTF_8),
    }
}

/// The first bytes of a source after decompression, and a reader of all of them.
pub(super) fn unpacked<'a>(source: impl Read + 'a, limit: MemoryLimit) -> Result<(Vec<u8>, Bytes<'a>)> {
    let unreadable = |error: io::Error| {
        let refusal = Error::input(format!("cannot read: {error}"));
        // Without a code, it is a decompressor that finds fault with the bytes.
        if error.raw_os_error().is_some() { refusal.caused_by(&error) } else { refusal }
    };
    peek(decompressed(Box::new(source), limit).map_err(unreadable)?, HEAD_BYTES as u64).map_err(unreadable)
}

/// The first bytes from [`unpacked`], as text.
pub(super) fn head_text(head: &[u8]) -> String {
    unmarked_encoding(head).decode(head).0.replace('\r', "\n")
}

impl<'a> Text<'a> {
    pub(super) fn open(source: impl Read + 'a, limit: MemoryLimit) -> Result<Self> {
        let (head, bytes) = unpacked(source, limit)?;
        Ok(Self::decode(&head, bytes, limit))
    }

    /// From what [`unpacked`] returns.
    pub(super) fn decode(head: &[u8], bytes: Bytes<'a>, limit: MemoryLimit) -> Self {
        let mut decoder = DecodeReaderBytesBuilder::new();
        decoder.encoding(Some(unmarked_encoding(head))).bom_override(true).strip_bom(true);
        Self {
            source: Box::new(decoder.build(bytes)),
            buffer: vec![0; 1 << 15].into(),
            unread: 0..0,
            after_carriage_return: false,
            limit: limit.bytes(),
            consumed: 0,
            piece_start: 0,
            line: 1,
        }
    }

    /// The line of the next byte, from 1.
    pub(super) fn line(&self) -> u64 {
        self.line
    }

    pub(super) fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::input(cause).at_line(self.line)
    }

    /// Says that what was read so far is no longer held, which resets the limit on one piece.
    pub(super) fn start_piece(&mut self) {
        self.piece_start = self.consumed;
    }

    /// Skips white space, and shows the byte after it.
    pub(super) fn first_visible_byte(&mut self) -> Result<Option<u8>> {
        loop {
            self.start_piece();
            let line = self.line;
            let bytes = self.fill_buf().map_err(|error| Error::input(error).at_line(line))?;
            let blank = bytes.len() - bytes.trim_ascii_start().len();
            let (visible, is_end) = (bytes.get(blank).copied(), bytes.is_empty());
            self.consume(blank);
            if visible.is_some() || is_end {
                return Ok(visible);
            }
        }
    }

    fn refill(&mut self) -> io::Result<()> {
        for (what, used, most) in [
            ("the text is above the decompressed size limit", self.consumed, self.limit),
            (
                "one line or element is above the size limit",
                self.consumed - self.piece_start,
                self.limit / PIECE_DIVISOR,
            ),
        ] {
            if used > most {
                return Err(io::Error::other(format!(
                    "{what} of {}; raise it with --memory-limit",
                    human_bytes(most as f64)
                )));
            }
        }
        while self.unread.is_empty() {
            let damaged = |error: io::Error| {
                io::Error::new(error.kind(), format!("cannot read, is the file truncated or damaged? {error}"))
            };
            let length = self.source.read(&mut self.buffer).map_err(damaged)?;
            if length == 0 {
                break;
            }
            self.unread = 0..self.normalise_line_ends(length);
        }
        Ok(())
    }

    /// Rewrites CRLF and lone CR as LF in place, and returns the new length.
    fn normalise_line_ends(&mut self, length: usize) -> usize {
        if !self.after_carriage_return && !self.buffer[..length].contains(&b'\r') {
            return length;
        }
        let mut kept = 0;
        for index in 0..length {
            let byte = self.buffer[index];
            self.buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
            kept += usize::from(!(byte == b'\n' && self.after_carriage_return));
            self.after_carriage_return = byte == b'\r';
        }
        kept
    }
}

impl BufRead for Text<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.unread.is_empty() {
            self.refill()?;
        }
        Ok(&self.buffer[self.unread.clone()])
    }

    fn consume(&mut self, amount: usize) {
        self.line += self.buffer[self.unread.start..][..amount].iter().filter(|&&byte| byte == b'\n').count() as u64;
        self.unread.start += amount;
        self.consumed += amount as u64;
    }
}

impl Read for Text<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(out)?;
        self.consume(length);
        Ok(length)
    }
}

/// Bytes that fit no encoding are harmless in a comment, but could make two names one.
pub(super) fn refuse_undecoded(names: &str) -> Result<()> {
    match names.split_whitespace().find(|name| name.contains(char::REPLACEMENT_CHARACTER)) {
        Some(name) => refuse!("{} is not valid UTF-8; save the file as UTF-8 or declare its encoding", quoted(name)),
        None => Ok(()),
    }
}

/// A text of any length, such as a log.
pub(crate) fn open_text(path: &Path) -> Result<impl BufRead> {
    Text::open(super::open(path)?, MemoryLimit::new(u64::MAX)).map_err(|error| error.in_file(path.display()))
}

/// The whole text of a profile, solution or other side file, or of standard input for `-`.
pub(crate) fn read_small_file(path: &Path) -> Result<String> {
    let read = || {
        let (mut text, mut whole) = (Text::open(super::open(path)?, MemoryLimit::default())?, String::new());
        text.read_to_string(&mut whole).map_err(|error| text.error(error))?;
        Ok(whole)
    };
    read().map_err(|error: Error| error.in_file(super::display_name(path)))
}
