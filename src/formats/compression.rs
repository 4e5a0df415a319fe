//! Compressed streams: detected by content when read, chosen by suffix when written.

use std::io::{self, BufReader, Cursor, Read, Write};

use crate::machine::interruption::Cancellable;
use crate::machine::memory::MemoryLimit;

/// These are not generic, since every compressor would be compiled again for each source and each content.
pub(super) type Bytes<'a> = Box<dyn Read + 'a>;
pub(super) type Content<'a> = Box<dyn FnOnce(&mut dyn Write) -> io::Result<()> + 'a>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Compression {
    Gzip,
    Bzip2,
    Xz,
    Lzma,
}

impl Compression {
    pub(super) fn of_suffix(suffix: &str) -> Option<Self> {
        match suffix {
            "gz" => Some(Self::Gzip),
            "bz2" => Some(Self::Bzip2),
            "xz" => Some(Self::Xz),
            "lzma" => Some(Self::Lzma),
            _ => None,
        }
    }

    fn of_content(head: &[u8]) -> Option<Self> {
        match *head {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', ..] => Some(Self::Bzip2),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            // Legacy lzma has no magic: a properties byte, then a dictionary size whose low bits are
            // zero, then a 64-bit length that is small or all ones. No text starts like that.
            [0..=224, 0, _, _, _, _, _, _, _, _, 0, 0, 0, ..]
            | [0..=224, 0, _, _, _, _, _, _, _, _, 0xff, 0xff, 0xff, ..] => Some(Self::Lzma),
            _ => None,
        }
    }

    /// Compresses what `fill` writes into `sink`.
    pub(super) fn write(self, sink: &mut dyn Write, fill: Content<'_>) -> io::Result<()> {
        fn through<W: Write>(mut encoder: W, fill: Content<'_>) -> io::Result<W> {
            let mut buffered = io::BufWriter::new(Cancellable(&mut encoder as &mut dyn Write));
            fill(&mut buffered)?;
            buffered.into_inner().map_err(io::IntoInnerError::into_error)?;
            Ok(encoder)
        }
        match self {
            Self::Gzip => through(flate2::write::GzEncoder::new(sink, Default::default()), fill)?.finish().map(drop),
            Self::Bzip2 => through(bzip2::write::BzEncoder::new(sink, Default::default()), fill)?.finish().map(drop),
            Self::Xz => through(lzma_rust2::XzWriter::new(sink, Default::default())?, fill)?.finish().map(drop),
            Self::Lzma => through(lzma_rust2::LzmaWriter::new_use_header(sink, &Default::default(), None)?, fill)?
                .finish()
                .map(drop),
        }
    }
}

/// The first bytes of a source, and a reader that still yields all of it.
pub(super) fn peek(mut source: Bytes<'_>, length: u64) -> io::Result<(Vec<u8>, Bytes<'_>)> {
    let mut head = Vec::new();
    source.by_ref().take(length).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(source))))
}

pub(super) fn decompressed(source: Bytes<'_>, limit: MemoryLimit) -> io::Result<Bytes<'_>> {
    let (head, source) = peek(source, 13)?;
    let dictionary_kib = u32::try_from(limit.bytes() / 8 / 1024).unwrap_or(u32::MAX).max(80 * 1024);
    Ok(match Compression::of_content(&head) {
        None => source,
        Some(Compression::Gzip) => Box::new(flate2::read::MultiGzDecoder::new(source)),
        Some(Compression::Bzip2) => Box::new(bzip2::read::MultiBzDecoder::new(source)),
        Some(Compression::Xz) => {
            Box::new(lzma_rust2::XzReader::new_mem_limit(BufReader::new(source), true, dictionary_kib))
        }
        Some(Compression::Lzma) => {
            Box::new(lzma_rust2::LzmaReader::new_mem_limit(BufReader::new(source), dictionary_kib, None)?)
        }
    })
}
