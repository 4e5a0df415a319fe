//! A tournament tree: the least of many keys, and how many moves tie for it, without a scan.
//!
//! Each node holds the best of sixteen children. Following the counts of ties down finds the k-th best move:
//!
//! ```text
//! key x ties     4x2  9x1  4x1      their parent holds 4x3, and its move of rank 2 lies in the third child
//! ```

const FAN_OUT: usize = 16;

/// A key, and how many moves have it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Best {
    pub(super) key: u32,
    pub(super) ties: u32,
}

impl Best {
    pub(super) const NONE: Self = Self { key: u32::MAX, ties: 0 };
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Node {
    keys: [u32; FAN_OUT],
    ties: [u32; FAN_OUT],
}

impl Node {
    #[inline(always)]
    fn get(&self, child: usize) -> Best {
        Best { key: self.keys[child % FAN_OUT], ties: self.ties[child % FAN_OUT] }
    }

    #[inline(always)]
    fn best(&self) -> Best {
        let key = self.keys.iter().fold(u32::MAX, |least, &key| key.min(least));
        Best {
            key,
            ties: self.keys.iter().zip(&self.ties).map(|(&own, &ties)| if own == key { ties } else { 0 }).sum(),
        }
    }
}

pub(super) struct Tournament {
    /// From the leaves up. The last level has the overall best alone.
    levels: Vec<Vec<Node>>,
}

impl Tournament {
    pub(super) fn new(leaves: usize) -> Self {
        let empty = Node { keys: [Best::NONE.key; FAN_OUT], ties: [0; FAN_OUT] };
        let widths = std::iter::successors(Some(leaves.max(2)), |&width| (width > 1).then(|| width.div_ceil(FAN_OUT)));
        Self { levels: widths.map(|width| vec![empty; width.div_ceil(FAN_OUT)]).collect() }
    }

    #[inline(always)]
    pub(super) fn best(&self) -> Best {
        self.levels[self.levels.len() - 1][0].get(0)
    }

    #[inline(always)]
    pub(super) fn set(&mut self, mut index: usize, mut new: Best) {
        for level in 0..self.levels.len() {
            let node = &mut self.levels[level][index / FAN_OUT];
            let old = node.get(index);
            (node.keys[index % FAN_OUT], node.ties[index % FAN_OUT]) = (new.key, new.ties);
            index /= FAN_OUT;
            let Some(parent) = self.levels.get(level + 1).map(|nodes| nodes[index / FAN_OUT].get(index)) else {
                return;
            };
            // Most changes do not involve the least key, and end here.
            if old == new || old.key.min(new.key) > parent.key {
                return;
            }
            if new.key >= parent.key {
                let share = |best: Best| if best.key == parent.key { best.ties } else { 0 };
                let ties = parent.ties - share(old) + share(new);
                new = if ties > 0 { Best { key: parent.key, ties } } else { self.levels[level][index].best() };
            }
        }
    }

    /// The leaf of the best move that has `rank` best ones before it, and that move's rank within the leaf.
    #[inline(always)]
    pub(super) fn find(&self, mut rank: u32) -> (usize, usize) {
        let (key, mut index) = (self.best().key, 0);
        for nodes in self.levels.iter().rev().skip(1) {
            let (node, mut seen, mut before, mut child) = (&nodes[index], 0, 0, 0);
            for (&own, &ties) in node.keys.iter().zip(&node.ties) {
                seen += u32::from(own == key) * ties;
                child += usize::from(seen <= rank);
                before = std::hint::select_unpredictable(seen <= rank, seen, before);
            }
            (index, rank) = (index * FAN_OUT + child, rank - before);
        }
        (index, rank as usize)
    }
}
