//! The highest of many scores, in a tree that is updated only where they changed.

const FAN_OUT: usize = 16;

#[derive(Clone)]
struct Level {
    /// In groups, of which the level above has the highest.
    scores: Vec<[u64; FAN_OUT]>,
    changed: Vec<u32>,
    is_changed: Vec<bool>,
}

impl Level {
    #[inline]
    fn set(&mut self, index: usize, score: u64) {
        let group = index / FAN_OUT;
        if std::mem::replace(&mut self.scores[group][index % FAN_OUT], score) != score
            && !std::mem::replace(&mut self.is_changed[group], true)
        {
            self.changed.push(group as u32);
        }
    }
}

/// From the leaves up to a level of one group.
#[derive(Clone)]
pub(super) struct MaxTree(Vec<Level>);

impl MaxTree {
    /// All scores are 0.
    pub(super) fn new(entries: usize) -> Self {
        let above = |&groups: &usize| (groups > 1).then(|| groups.div_ceil(FAN_OUT));
        let level =
            |groups| Level { scores: vec![[0; FAN_OUT]; groups], changed: Vec::new(), is_changed: vec![false; groups] };
        Self(std::iter::successors(Some(entries.div_ceil(FAN_OUT)), above).map(level).collect())
    }

    #[inline]
    pub(super) fn set(&mut self, entry: usize, score: u64) {
        self.0[0].set(entry, score);
    }

    /// The first entry with the highest score, unless that is 0.
    pub(super) fn highest_entry(&mut self) -> Option<usize> {
        let highest = |group: &[u64; FAN_OUT]| group.iter().fold(0, |highest, &score| score.max(highest));
        for height in 1..self.0.len() {
            let [below, above] = self.0.get_disjoint_mut([height - 1, height]).expect("the levels differ");
            for group in below.changed.drain(..).map(|group| group as usize) {
                below.is_changed[group] = false;
                above.set(group, highest(&below.scores[group]));
            }
        }
        let best = Some(highest(&self.0[self.0.len() - 1].scores[0])).filter(|&best| best > 0)?;
        self.0.iter().rev().try_fold(0, |group, level| {
            Some(FAN_OUT * group + level.scores[group].iter().position(|&score| score == best)?)
        })
    }
}
