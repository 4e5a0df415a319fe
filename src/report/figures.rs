//! Figures, and their files: a picture and its numbers, named for what they show.

use std::path::Path;

use hashbrown::HashSet;

use super::plot::{Chart, Records};
use super::{create_folder, remove_matching};
use crate::error::Result;
use crate::experiment::folder::rows::write_records;
use crate::formats::{OutputFile, write_text};
use crate::table::Table;

/// The names of the figures in a folder, so that the next report removes those and no file of the user's.
const LIST: &str = ".figures";
/// How the numbered files of reports without that list began.
const NUMBERED_KINDS: [&str; 7] =
    ["success", "transition", "scaling", "sweep", "violations", "run-lengths", "convergence"];
const LONGEST_NAME: usize = 160;

pub(super) struct Figure {
    /// The file name, without suffix.
    pub(super) name: String,
    pub(super) svg: String,
    records: Records,
}

fn is_in_names(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '.'
}

impl Figure {
    pub(super) fn of(chart: &dyn Chart) -> Result<Self> {
        let words: Vec<&str> =
            chart.title().split(|letter| !is_in_names(letter)).filter(|own| !own.is_empty()).collect();
        let name = words.join("-").to_lowercase().chars().take(LONGEST_NAME).collect();
        Ok(Self { name, svg: chart.svg()?, records: chart.records() })
    }
}

pub(super) struct Gallery {
    pub(super) title: String,
    pub(super) note: String,
    pub(super) figures: Vec<Figure>,
    pub(super) table: Option<Table>,
}

impl Gallery {
    pub(super) fn new(title: &str, note: &str, figures: Vec<Figure>) -> Self {
        Self { title: title.to_owned(), note: note.to_owned(), figures, table: None }
    }
}

/// Replaces the figures of an earlier report. Where two have one name, the later gets a number.
pub(super) fn write(galleries: &mut [Gallery], folder: &Path) -> Result<()> {
    create_folder(folder)?;
    let earlier: Vec<String> = match std::fs::read_to_string(folder.join(LIST)) {
        Ok(list) => {
            let names = list.lines().filter(|name| name.chars().all(|letter| is_in_names(letter) || letter == '-'));
            names.flat_map(|name| ["svg", "csv"].map(|suffix| format!("{name}.{suffix}"))).collect()
        }
        Err(_) => NUMBERED_KINDS.map(|kind| format!("{kind}-*[0-9]-*.svg")).into(),
    };
    remove_matching(folder, &earlier);
    let (mut taken, mut list) = (HashSet::new(), String::new());
    for Figure { name, .. } in galleries.iter_mut().flat_map(|gallery| &mut gallery.figures) {
        let mut choices = [name.clone()].into_iter().chain((2..).map(|number| format!("{name}-{number}")));
        *name = choices.find(|choice| taken.insert(choice.clone())).expect("the choices never end");
        list.extend([name, "\n"]);
    }
    write_text(&folder.join(LIST), &list)?;
    for Figure { name, svg, records } in galleries.iter_mut().flat_map(|gallery| &mut gallery.figures) {
        write_text(&folder.join(format!("{name}.svg")), svg)?;
        OutputFile::create(&folder.join(format!("{name}.csv")))?
            .fill(|out| write_records(out, &mut records.drain(..)))?;
    }
    Ok(())
}
