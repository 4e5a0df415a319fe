//! An instance as bytes: a version, the snapshot in postcard's format, and a CRC-32 of both.

use bitcsp::Csp;
use bitcsp::host::{CostSnapshot, Snapshot};

/// Stored pickles must keep opening, so another layout needs another version, and a reader for this one.
const VERSION: u8 = 1;
/// That of an instance with costs, whose own snapshot follows.
const WITH_COSTS: u8 = 2;

pub fn to_bytes(csp: &Csp) -> Vec<u8> {
    let mut bytes = match CostSnapshot::of(csp) {
        Some(costs) => postcard::to_extend(&(Snapshot::of(csp), costs), vec![WITH_COSTS]),
        None => postcard::to_extend(&Snapshot::of(csp), vec![VERSION]),
    }
    .expect("a snapshot is plain data");
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

pub fn from_bytes(bytes: &[u8]) -> Result<Csp, &'static str> {
    const DAMAGED: &str = "the pickled instance is damaged";
    let whole = bytes.split_last_chunk().filter(|(content, sum)| crc32fast::hash(content).to_le_bytes() == **sum);
    match whole.ok_or(DAMAGED)?.0 {
        [VERSION, snapshot @ ..] => postcard::from_bytes(snapshot).map(Snapshot::restore).or(Err(DAMAGED)),
        [WITH_COSTS, both @ ..] => {
            let (snapshot, costs): (Snapshot, CostSnapshot) = postcard::from_bytes(both).or(Err(DAMAGED))?;
            Ok(costs.restore(snapshot.restore()))
        }
        _ => Err("the pickled instance needs a newer bitcsp"),
    }
}
