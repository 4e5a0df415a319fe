//! Telling one version of a file from another.

use std::io::Read;
use std::path::PathBuf;

use sha2::{Digest, Sha256};

use crate::error::{Error, Result};

/// Of the files end to end, in hexadecimal.
pub(crate) fn sha256_of(paths: &[PathBuf]) -> Result<String> {
    let (mut hasher, mut buffer) = (Sha256::new(), vec![0; 1 << 16]);
    for path in paths {
        let unreadable = |error| Error::reading(path, error);
        let mut file = std::fs::File::open(path).map_err(unreadable)?;
        while let length @ 1.. = file.read(&mut buffer).map_err(unreadable)? {
            hasher.update(&buffer[..length]);
        }
    }
    Ok(hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect())
}
