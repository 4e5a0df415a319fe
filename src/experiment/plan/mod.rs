//! A profile with every default filled in and every file found: all that fixes an experiment's rows.

pub(crate) mod command;
pub(crate) mod families;
pub(crate) mod instance_file;
pub(crate) mod placeholders;
pub(crate) mod shard;

use std::collections::BTreeMap;
use std::time::Duration;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use crate::csp::RandomClass;
use crate::csp::costs::{JsonCost, Scale};
use crate::error::{Result, quoted, refuse};
use crate::limits::pairs_of;
use crate::random::derive_seed;
use crate::run::Restart;
use crate::search::function::Function;
use crate::solver::{Registry, Setting, Solver};
use command::OutsideCommand;
use instance_file::InstanceFile;
use placeholders::Budgets;

/// What `exact` is asked about each instance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Solubility {
    #[default]
    Ignore,
    /// Record whether it has a solution.
    Decide,
    /// Draw again, or leave a file out, unless it has one.
    KeepSoluble,
}

/// The entry of a profile that a variant is one combination of.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Sweep {
    pub(crate) family: String,
    pub(crate) parameters: Vec<String>,
}

/// A function of the program that runs the study.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct HostFunction {
    pub(crate) name: String,
    /// A digest of each version of its code that has made rows.
    pub(crate) versions: Vec<String>,
}

/// An algorithm with all its settings, a command or a function, under a label.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Variant {
    pub(crate) label: String,
    pub(crate) algorithm: String,
    pub(crate) restart: String,
    pub(crate) parameters: BTreeMap<String, Setting>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) sweep: Option<Sweep>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) command: Option<OutsideCommand>,
    /// The algorithm, or else those of its operators that are functions, as one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) function: Option<HostFunction>,
    /// Those that its histories count, if the plan keeps any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) operators: Vec<String>,
}

impl Variant {
    const FUNCTION: &str = "function";

    pub(crate) fn of(label: &str, solver: &Solver) -> Self {
        let named =
            solver.settings().iter().filter(|&(own, value)| !own.is_implicit || *value != Setting::default_of(own));
        let parameters = named.map(|(parameter, value)| (parameter.name.to_owned(), value.clone()));
        let joined = |part: fn(&Function) -> &str| solver.functions().iter().map(part).collect::<Vec<_>>().join("+");
        let function = HostFunction { name: joined(|own| &own.name), versions: vec![joined(|own| &own.version)] };
        let function = (!solver.functions().is_empty()).then_some(function);
        Self { function, ..Self::named(label, solver.name(), solver.restart(), parameters.collect()) }
    }

    pub(super) fn of_command(label: &str, command: OutsideCommand) -> Self {
        Self { command: Some(command), ..Self::named(label, "command", Restart::Never, BTreeMap::new()) }
    }

    pub(crate) fn of_function(label: &str, function: HostFunction) -> Self {
        Self { function: Some(function), ..Self::named(label, Self::FUNCTION, Restart::Never, BTreeMap::new()) }
    }

    fn named(label: &str, algorithm: &str, restart: Restart, parameters: BTreeMap<String, Setting>) -> Self {
        let (label, algorithm, restart) = (label.to_owned(), algorithm.to_owned(), restart.to_string());
        Self {
            label,
            algorithm,
            restart,
            parameters,
            sweep: None,
            command: None,
            function: None,
            operators: Vec::new(),
        }
    }

    /// Whether the whole algorithm is a function of the host, and not only some of its operators.
    pub(crate) fn is_function(&self) -> bool {
        self.function.is_some() && self.algorithm == Self::FUNCTION
    }

    /// Whether it is no command, and needs no function but operators that the registry has.
    pub(super) fn has_solver(&self, registry: &Registry) -> bool {
        let has_operators = !self.is_function() && !registry.additions.functions.is_empty();
        self.command.is_none() && (self.function.is_none() || has_operators)
    }

    /// Refuses to run a program unless the user said so.
    pub(crate) fn admit_command(&self, is_allowed: bool) -> Result<()> {
        match &self.command {
            Some(command) if !is_allowed => {
                refuse!(
                    "{} would run {:?}; pass --allow-commands if you trust that",
                    quoted(&self.label),
                    command.words
                )
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn solver(&self, registry: &Registry) -> Result<Solver> {
        if self.command.is_some() {
            refuse!("{} is a command, which only `experiment` and `replay` run", quoted(&self.label));
        }
        let solver = registry.solver(&self.algorithm)?.with_restart(self.restart.parse()?);
        self.parameters.iter().try_fold(solver, |solver, (name, value)| solver.with_setting(name, value))
    }

    /// Whether its counters depend on the revision of the exact solver.
    pub(crate) fn uses_exact(&self) -> bool {
        self.is_exact() || self.algorithm == Solver::AUTO
    }

    pub(crate) fn is_exact(&self) -> bool {
        self.algorithm == Solver::EXACT
    }

    /// The first key in which another variant would make other rows.
    pub(crate) fn changed_key<'a>(&'a self, other: &'a Self) -> Option<&'a str> {
        let words = |variant: &'a Self| variant.command.as_ref().map(|command| &command.words);
        let keys = [
            ("command", words(self) != words(other)),
            ("algorithm", self.algorithm != other.algorithm),
            ("restart", self.restart != other.restart),
        ];
        let default = |name: &str| {
            let solver = Registry::default().solver(&self.algorithm).ok()?;
            solver.settings().iter().find(|(own, _)| own.name == name).map(|(_, value)| value.clone())
        };
        let parameters = self.parameters.keys().chain(other.parameters.keys()).map(|name| {
            let [own, other] =
                [self, other].map(|variant| variant.parameters.get(name).cloned().or_else(|| default(name)));
            (&**name, own != other)
        });
        keys.into_iter().chain(parameters).find_map(|(key, differs)| differs.then_some(key))
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Source {
    Random(RandomClass),
    File(InstanceFile),
}

/// A random class, or a file, which is a class of one instance.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Class {
    pub(crate) label: String,
    pub(crate) n: usize,
    pub(crate) m: usize,
    pub(crate) density: f64,
    pub(crate) tightness: f64,
    pub(crate) instances: u32,
    pub(crate) source: Source,
    /// Present if its instances have costs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) costs: Option<Scale>,
    /// A run ends at a solution that is as good.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) target_cost: Option<JsonCost>,
}

impl Class {
    pub(crate) fn random(class: RandomClass, instances: u32) -> Self {
        let (label, density, tightness) = (class.label(), class.density(), class.tightness());
        let (n, m, costs) = (class.n, class.m, class.costs.map(|_| Scale::default()));
        Self { label, n, m, density, tightness, instances, source: Source::Random(class), costs, target_cost: None }
    }

    pub(crate) fn as_random(&self) -> Option<&RandomClass> {
        match &self.source {
            Source::Random(class) => Some(class),
            Source::File(_) => None,
        }
    }

    /// Of a random class, on average.
    pub(crate) fn constraints(&self) -> usize {
        (self.density * pairs_of(self.n) as f64).round() as usize
    }

    /// Of a file. They show if a later release has corrected how it is read.
    fn sizes(&self) -> Option<[usize; 3]> {
        self.as_random().is_none().then(|| [self.n, self.m, self.constraints()])
    }

    fn has_source_of(&self, grown: &Self) -> bool {
        match (&self.source, &grown.source) {
            (Source::File(own), Source::File(grown)) => own.is_restated_by(grown),
            (own, grown) => own == grown,
        }
    }

    /// What seeds derive from: never a position in the profile, nor a file's name.
    fn identity(&self) -> &str {
        match &self.source {
            Source::Random(_) => &self.label,
            Source::File(file) => &file.sha256,
        }
    }
}

/// One run of a plan. Each field counts from 0; jobs sort in the order in which they are run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Job {
    pub(crate) class: u32,
    pub(crate) instance: u32,
    pub(crate) algorithm: u32,
    pub(crate) run: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub(crate) seed: u64,
    pub(crate) runs: u32,
    pub(crate) max_evals: Option<u64>,
    #[serde(default)]
    pub(crate) max_checks: Option<u64>,
    pub(crate) time_limit: Option<f64>,
    pub(crate) solubility: Solubility,
    pub(crate) exact_max_evals: u64,
    pub(crate) traces: bool,
    #[serde(default)]
    pub(crate) history: bool,
    pub(crate) algorithms: Vec<Variant>,
    pub(crate) classes: Vec<Class>,
    /// The files that `skip_refused` left out.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) refused_files: Vec<String>,
}

impl Plan {
    pub(crate) const MAX_JOBS: u128 = 1_000_000_000;

    pub(crate) fn job_count(&self) -> u128 {
        self.classes.iter().map(|class| u128::from(class.instances)).sum::<u128>()
            * self.algorithms.len() as u128
            * u128::from(self.runs)
    }

    pub(crate) fn jobs(&self) -> impl Iterator<Item = Job> + Send + '_ {
        let instances = (0..)
            .zip(&self.classes)
            .flat_map(|(index, class)| (0..class.instances).map(move |instance| (index, instance)));
        instances.flat_map(move |(class, instance)| {
            (0..self.algorithms.len() as u32)
                .flat_map(move |algorithm| (0..self.runs).map(move |run| Job { class, instance, algorithm, run }))
        })
    }

    pub(crate) fn class(&self, job: Job) -> &Class {
        &self.classes[job.class as usize]
    }

    pub(crate) fn variant(&self, job: Job) -> &Variant {
        &self.algorithms[job.algorithm as usize]
    }

    /// The generator's seed for a draw of an instance. Only `keep-soluble` draws more than once.
    pub(crate) fn instance_seed(&self, job: Job, draw: u64) -> u64 {
        derive_seed(self.seed, self.class(job).identity(), &[job.instance.into(), draw])
    }

    pub(crate) fn run_seed(&self, job: Job) -> u64 {
        derive_seed(self.instance_seed(job, 0), &self.variant(job).label, &[job.run.into()])
    }

    /// A warning for each parameter that is set or swept where it does nothing.
    pub(crate) fn idle_parameters(&self, registry: &Registry) -> Vec<String> {
        let mut warnings = Vec::new();
        for (variant, solver) in self.algorithms.iter().filter_map(|own| Some((own, own.solver(registry).ok()?))) {
            let (name, swept) =
                variant.sweep.as_ref().map_or((&variant.label, &[][..]), |own| (&own.family, &own.parameters));
            for cause in solver.settings().idle(|parameter| swept.iter().any(|own| own == parameter)) {
                let warning = format!("in {}, {cause}; runs that differ only in it differ by chance", quoted(name));
                warnings.extend((!warnings.contains(&warning)).then_some(warning));
            }
        }
        warnings
    }

    pub(crate) fn labelled(&self, label: &str) -> Option<&Variant> {
        self.algorithms.iter().find(|variant| variant.label == label)
    }

    pub(crate) fn describe(&self, job: Job) -> String {
        format!(
            "{} on {}, instance {}, run {}",
            self.variant(job).label,
            self.class(job).label,
            job.instance + 1,
            job.run + 1
        )
    }

    pub(super) fn time_for_a_run(&self) -> Option<Duration> {
        self.time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
    }

    /// What a command is told. None without a time limit, which it needs.
    pub(super) fn budgets(&self) -> Option<Budgets> {
        Some(Budgets { time_limit: self.time_limit?, max_evals: self.max_evals, max_checks: self.max_checks })
    }

    pub(crate) fn has_costs(&self) -> bool {
        self.classes.iter().any(|class| class.costs.is_some())
    }

    pub(crate) fn has_commands(&self) -> bool {
        self.algorithms.iter().any(|variant| variant.command.is_some())
    }

    /// What in a `grown` plan would alter or drop a row of this one, if anything would.
    pub(crate) fn obstacle(&self, grown: &Self) -> Option<String> {
        let keys = [
            ("the seed", self.seed != grown.seed),
            ("max_evals", self.max_evals != grown.max_evals),
            ("max_checks", self.max_checks != grown.max_checks),
            ("time_limit", self.time_limit != grown.time_limit),
            ("solubility", self.solubility != grown.solubility),
            ("exact_max_evals", self.exact_max_evals != grown.exact_max_evals),
            ("traces", self.traces != grown.traces),
            ("history", self.history != grown.history),
            ("runs: fewer", self.runs > grown.runs),
        ];
        let numbers = Renumbering::of(self, grown);
        let variants = self.algorithms.iter().zip(&numbers.algorithms).filter_map(|(own, number)| match number {
            None => Some(format!("algorithms: {} is gone", quoted(&own.label))),
            Some(number) => {
                Some(format!("{} of {}", own.changed_key(&grown.algorithms[*number as usize])?, quoted(&own.label)))
            }
        });
        let classes = self.classes.iter().zip(&numbers.classes).filter_map(|(own, number)| {
            match (number.map(|number| &grown.classes[number as usize]), &own.source) {
                (None, Source::Random(_)) => Some(format!("classes: {} is gone", own.label)),
                (None, Source::File(_)) => Some(format!("files: {} is gone", own.label)),
                (Some(new), _) if own.has_source_of(new) && own.sizes() != new.sizes() => {
                    Some(format!("files: {} is now read as another instance", own.label))
                }
                (Some(new), _) if own.target_cost != new.target_cost => Some(format!("target_cost of {}", own.label)),
                (Some(new), _) if own.has_source_of(new) => {
                    (new.instances < own.instances).then(|| "instances: fewer".to_owned())
                }
                (_, Source::Random(_)) => Some(format!("model: the instances of {}", own.label)),
                (_, Source::File(_)) => Some(format!("files: the content of a file, {}", own.label)),
            }
        });
        keys.into_iter()
            .filter(|&(_, differs)| differs)
            .map(|(key, _)| key.to_owned())
            .chain(variants)
            .chain(classes)
            .next()
    }

    /// What tells another plan's jobs from this one's, if anything does.
    pub(crate) fn difference(&self, other: &Self) -> Option<String> {
        let is_in_order = |numbers: &[Option<u32>]| numbers.iter().is_sorted();
        let Renumbering { algorithms, classes } = Renumbering::of(self, other);
        let reordered = !(is_in_order(&algorithms) && is_in_order(&classes));
        (self.obstacle(other).or_else(|| other.obstacle(self)))
            .or(reordered.then(|| "the order of algorithms or classes".to_owned()))
    }
}

/// Where another plan has each algorithm and class of one plan.
pub(crate) struct Renumbering {
    algorithms: Vec<Option<u32>>,
    classes: Vec<Option<u32>>,
}

impl Renumbering {
    pub(crate) fn of(plan: &Plan, other: &Plan) -> Self {
        let find = |own: Vec<&str>, others: Vec<&str>| {
            let numbers: HashMap<&str, u32> = others.into_iter().zip(0..).collect();
            own.iter().map(|label| numbers.get(label).copied()).collect()
        };
        let [algorithms, other_algorithms] =
            [plan, other].map(|plan| plan.algorithms.iter().map(|own| &*own.label).collect());
        let [classes, other_classes] = [plan, other].map(|plan| plan.classes.iter().map(|own| &*own.label).collect());
        Self { algorithms: find(algorithms, other_algorithms), classes: find(classes, other_classes) }
    }

    /// The same job in the `other` plan, if that has it.
    pub(crate) fn job_in(&self, other: &Plan, job: Job) -> Option<Job> {
        let moved = Job {
            algorithm: self.algorithms[job.algorithm as usize]?,
            class: self.classes[job.class as usize]?,
            ..job
        };
        (moved.run < other.runs && moved.instance < other.class(moved).instances).then_some(moved)
    }
}
