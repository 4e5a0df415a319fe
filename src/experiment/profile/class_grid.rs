//! Lists of class parameters, from flags or a profile, and the classes that they span.

use clap::ValueEnum;

use crate::counts::count;
use crate::csp::{Amount, Model, Pairs, RandomClass};
use crate::error::{Result, refuse};
use crate::experiment::fields::Fields;

const MAX_CLASSES: usize = 100_000;

/// The values of each parameter.
#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Random class")]
pub struct ClassGrid {
    /// Variables
    #[arg(short, value_delimiter = ',', value_parser = count::<usize>)]
    pub n: Vec<usize>,
    /// Values of each variable
    #[arg(short, value_delimiter = ',', value_parser = count::<usize>)]
    pub m: Vec<usize>,
    /// Share of the variable pairs that are constrained, 0 to 1
    #[arg(short, long, value_delimiter = ',', allow_negative_numbers = true, value_name = "D")]
    pub density: Vec<f64>,
    /// Share of a constraint's value pairs that are forbidden, 0 to 1; the p of Models E and RB
    #[arg(short, long, short_alias = 'p', value_delimiter = ',', allow_negative_numbers = true, value_name = "T")]
    pub tightness: Vec<f64>,
    /// Mean degree, in place of the density
    #[arg(long, value_delimiter = ',', value_name = "K")]
    pub degree: Vec<f64>,
    /// Number of constraints, in place of the density
    #[arg(long, value_delimiter = ',', value_name = "COUNT", value_parser = count::<u64>)]
    pub constraints: Vec<u64>,
    /// Nogoods in each constraint, in place of the tightness
    #[arg(long, value_delimiter = ',', value_name = "COUNT", value_parser = count::<u64>)]
    pub nogoods: Vec<u64>,
    /// Random model [default: b]
    #[arg(long, ignore_case = true)]
    pub model: Option<Model>,
    /// Model RB: m = n^ALPHA, in place of -m
    #[arg(long, value_delimiter = ',')]
    pub alpha: Vec<f64>,
    /// Model RB: R n ln n constraints, in place of the density
    #[arg(short, long, value_delimiter = ',')]
    pub r: Vec<f64>,
    /// Hide a solution in each instance
    #[arg(long)]
    pub forced: bool,
    /// Allow the nogoods, each at a random cost from 1 to C
    #[arg(long, value_name = "C", value_parser = count::<u64>)]
    pub costs: Option<u64>,
}

impl ClassGrid {
    /// From the keys of a `[[classes]]` entry.
    pub(crate) fn read(fields: &mut Fields<'_>) -> Result<Self> {
        let sizes = |counts: Vec<u64>| counts.into_iter().map(|count| count as usize).collect();
        let model = fields.word("model", &["a", "b", "c", "d", "e", "rb"])?;
        Ok(Self {
            n: sizes(fields.wholes("n")?),
            m: sizes(fields.wholes("m")?),
            density: fields.numbers("density")?,
            tightness: fields.numbers("tightness")?,
            degree: fields.numbers("degree")?,
            constraints: fields.wholes("constraints")?,
            nogoods: fields.wholes("nogoods")?,
            model: model.and_then(|name| Model::from_str(name, true).ok()),
            alpha: fields.numbers("alpha")?,
            r: fields.numbers("r")?,
            forced: fields.flag("forced")?,
            costs: fields.whole("costs", 1, u64::MAX)?,
        })
    }

    /// The class that has this label, if one has.
    pub(crate) fn of_label(label: &str) -> Option<RandomClass> {
        let mut words = label.split(' ');
        let mut grid = Self { model: Some(Model::from_str(words.next()?, true).ok()?), ..Self::default() };
        for (key, value) in words.map(|word| word.split_once('=').unwrap_or((word, ""))) {
            match key {
                "n" => grid.n.push(value.parse().ok()?),
                "m" => grid.m.push(value.parse().ok()?),
                "d" => grid.density.push(value.parse().ok()?),
                "t" => grid.tightness.push(value.parse().ok()?),
                "degree" => grid.degree.push(value.parse().ok()?),
                "constraints" => grid.constraints.push(value.parse().ok()?),
                "nogoods" => grid.nogoods.push(value.parse().ok()?),
                "costs" => grid.costs = Some(value.parse().ok()?),
                "forced" => grid.forced = true,
                _ => return None,
            }
        }
        grid.classes().ok()?.pop().filter(|class| class.label() == label)
    }

    /// Whether any parameter of a random class is given.
    pub(crate) fn is_given(&self) -> bool {
        *self != Self::default()
    }

    /// Every combination, with the tightness changing fastest.
    pub(crate) fn classes(&self) -> Result<Vec<RandomClass>> {
        let model = self.model.unwrap_or_default();
        self.check_choices(model)?;
        let nogoods: Vec<Amount> = (self.tightness.iter().map(|&share| Amount::Share(share)))
            .chain(self.nogoods.iter().map(|&count| Amount::Count(count)))
            .collect();
        let mut classes = Vec::new();
        for &n in &self.n {
            let size = n as f64;
            let pairs: Vec<Pairs> = (self.density.iter().map(|&density| Pairs::Density(density)))
                .chain(self.degree.iter().map(|&degree| Pairs::Degree(degree)))
                .chain(self.constraints.iter().map(|&count| Pairs::Constraints(count)))
                .chain(self.r.iter().map(|r| Pairs::Constraints((r * size * size.ln()).round() as u64)))
                .chain((model == Model::E).then_some(Pairs::Density(1.0)))
                .collect();
            for m in self.m.iter().copied().chain(self.alpha.iter().map(|&alpha| size.powf(alpha).round() as usize)) {
                for &pairs in &pairs {
                    classes.extend(nogoods.iter().map(|&nogoods| RandomClass {
                        model,
                        n,
                        m,
                        pairs,
                        nogoods,
                        forced: self.forced,
                        independent_nogoods: false,
                        costs: self.costs,
                    }));
                    if classes.len() > MAX_CLASSES {
                        refuse!("the lists are above the limit of {MAX_CLASSES} classes");
                    }
                }
            }
        }
        Ok(classes)
    }

    fn check_choices(&self, model: Model) -> Result<()> {
        let given = |choices: &[bool]| choices.iter().filter(|&&is_given| is_given).count();
        let pair_choices = given(&[
            !self.density.is_empty(),
            !self.degree.is_empty(),
            !self.constraints.is_empty(),
            !self.r.is_empty(),
        ]);
        if model != Model::Rb && (!self.alpha.is_empty() || !self.r.is_empty()) {
            refuse!("alpha and r belong to Model RB; choose that model");
        }
        if self.n.is_empty() || given(&[!self.m.is_empty(), !self.alpha.is_empty()]) != 1 {
            refuse!("a class needs n and m (for Model RB, m or alpha)");
        }
        if model == Model::E && pair_choices > 0 {
            refuse!("Model E takes only a tightness: its draws as a share of all possible nogoods");
        }
        if model != Model::E && pair_choices != 1 {
            refuse!("a class needs exactly one of density, degree and constraints (for Model RB, or r)");
        }
        if given(&[!self.tightness.is_empty(), !self.nogoods.is_empty()]) != 1 {
            refuse!("a class needs exactly one of tightness and nogoods");
        }
        if let Some(bad) =
            self.degree.iter().chain(&self.alpha).chain(&self.r).find(|number| !(0.0..1e9).contains(*number))
        {
            refuse!("degree, alpha and r must lie between 0 and 10^9, not {bad}");
        }
        Ok(())
    }
}
