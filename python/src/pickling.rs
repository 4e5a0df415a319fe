//! An instance as bytes: a version, the snapshot in postcard's format, and a CRC-32 of both.

use bitcsp::Csp;
use bitcsp::host::{CostSnapshot, RecordSnapshot, Snapshot};

/// Stored pickles must keep opening, so another layout needs another version, and a reader for this one.
const VERSION: u8 = 1;
/// That of an instance with costs, whose own snapshot follows.
const WITH_COSTS: u8 = 2;
/// That of an instance with a record of its stated constraints, which follows any costs.
const WITH_RECORD: u8 = 3;

pub fn to_bytes(csp: &Csp) -> Vec<u8> {
    let mut bytes = match (CostSnapshot::of(csp), RecordSnapshot::of(csp)) {
        (costs, Some(record)) => postcard::to_extend(&(Snapshot::of(csp), costs, record), vec![WITH_RECORD]),
        (Some(costs), None) => postcard::to_extend(&(Snapshot::of(csp), costs), vec![WITH_COSTS]),
        (None, None) => postcard::to_extend(&Snapshot::of(csp), vec![VERSION]),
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
        [WITH_RECORD, all @ ..] => {
            let (snapshot, costs, record): (Snapshot, Option<CostSnapshot>, RecordSnapshot) =
                postcard::from_bytes(all).or(Err(DAMAGED))?;
            Ok(record.restore(costs.into_iter().fold(snapshot.restore(), |csp, costs| costs.restore(csp))))
        }
        _ => Err("the pickled instance needs a newer bitcsp"),
    }
}
