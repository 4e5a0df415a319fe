//! Profiles in TOML, and how one becomes a [`Plan`].

pub(crate) mod class_grid;
pub(crate) mod variants;

use std::path::{Path, PathBuf};

use super::fields::{self, Fields};
use super::folder::manifest::Manifest;
use super::plan::instance_file::{InstanceFile, ReadKeys};
use super::plan::{Class, Plan, Solubility, Source, Variant};
use super::running::runner::decide;
use crate::csp::costs::JsonCost;
use crate::csp::{Cost, Model, Statistics};
use crate::error::{Error, ErrorKind, Result, quoted, refuse};
use crate::formats::{read_file, read_small_file};
use crate::machine::memory::MemoryLimit;
use crate::solver::{Problem, Registry, SolveOptions};
use class_grid::ClassGrid;
use variants::{CommandContext, printable};

const BUILT_IN: [(&str, &str); 6] = [
    ("paper", include_str!("../../../profiles/paper.toml")),
    ("quick", include_str!("../../../profiles/quick.toml")),
    ("mushy", include_str!("../../../profiles/mushy.toml")),
    ("mixes", include_str!("../../../profiles/mixes.toml")),
    ("schemes", include_str!("../../../profiles/schemes.toml")),
    ("scaling", include_str!("../../../profiles/scaling.toml")),
];

/// With its target cost.
type ListedFile = (PathBuf, ReadKeys, Option<Cost>);

struct Resolver<'a> {
    /// Where relative file patterns start.
    folder: &'a Path,
    functions: &'a [Variant],
    limit: MemoryLimit,
    begun: Option<&'a Plan>,
    warnings: Vec<String>,
}

/// Where a profile comes from.
pub enum Profile {
    /// A file, or else a built-in profile.
    Named(PathBuf),
    /// TOML that a program wrote. Its paths start in the working directory.
    Text(String),
}

impl Profile {
    /// Returns the plan, with `functions` among its algorithms, and any warnings. A study that an earlier release
    /// has `begun` keeps the instances that it had.
    pub(crate) fn load(
        &self,
        registry: &Registry,
        functions: &[Variant],
        limit: MemoryLimit,
        begun: Option<&Manifest>,
    ) -> Result<(Plan, Vec<String>)> {
        let begun = begun.map(|manifest| &manifest.plan);
        let mut resolver = Resolver { folder: Path::new(""), functions, limit, begun, warnings: Vec::new() };
        let plan = match self {
            Self::Named(name) => {
                resolver.folder = name.parent().unwrap_or(resolver.folder);
                resolver.plan(&text_of(name)?, registry).map_err(|error| error.in_file(name.display()))
            }
            Self::Text(text) => resolver.plan(text, registry).map_err(Error::without_own_line),
        }?;
        Ok((plan, resolver.warnings))
    }
}

fn text_of(name: &Path) -> Result<String> {
    match BUILT_IN.iter().find(|(built_in, _)| name == Path::new(built_in)) {
        Some((_, text)) if !name.is_file() => Ok((*text).to_owned()),
        _ if !name.exists() && name != Path::new("-") => {
            let cause =
                format!("no such file; the built-in profiles are {}", BUILT_IN.map(|(name, _)| name).join(", "));
            Err(Error::reading(name, cause).caused_by(&std::io::ErrorKind::NotFound.into()))
        }
        _ => read_small_file(name),
    }
}

fn all_refusals(refusals: &[Error], skips_refused: bool) -> Error {
    const ADVICE: &str = "`skip_refused = true` in the profile leaves such files out";
    let listed: String = refusals.iter().map(|refusal| format!("\n  {refusal}")).collect();
    match refusals {
        _ if skips_refused => Error::input(format!("no instance is left to run, as these files are refused:{listed}")),
        [only] => only.clone().with_advice(ADVICE),
        _ => Error::input(format!("{} files are refused:{listed}\n{ADVICE}", refusals.len())),
    }
}

/// Refuses a target without costs, and costs that a part of the plan would ignore.
fn admit_costs(has_costs: bool, target: Option<Cost>, registry: &Registry, plan: &Plan) -> Result<()> {
    match plan.algorithms.iter().find(|variant| !variant.has_solver(registry)) {
        _ if !has_costs && target.is_some() => refuse!("target_cost needs instances with costs"),
        _ if !has_costs => Ok(()),
        Some(variant) => refuse!("{} is a command or a function, which is told no costs", quoted(&variant.label)),
        None if plan.solubility != Solubility::Ignore => {
            refuse!("solubility is decided by exact, which takes no costs")
        }
        None => plan.algorithms.iter().try_for_each(|variant| variant.solver(registry)?.admit_costs()),
    }
}

impl Resolver<'_> {
    fn plan(&mut self, text: &str, registry: &Registry) -> Result<Plan> {
        let table = fields::parse(text)?;
        let profile = &mut Fields::new(text, &table);
        let (max_checks, time_limit) = (profile.whole("max_checks", 1, u64::MAX)?, profile.seconds("time_limit")?);
        let has_other_budget = max_checks.is_some() || time_limit.is_some();
        let mut plan = Plan {
            seed: profile.whole("seed", 0, u64::MAX)?.unwrap_or(0),
            runs: profile.whole("runs", 1, u32::MAX.into())?.unwrap_or(10) as u32,
            max_evals: profile
                .whole("max_evals", 1, u64::MAX)?
                .or((!has_other_budget).then_some(SolveOptions::PAPER_BUDGET)),
            max_checks,
            time_limit,
            solubility: match profile.word("solubility", &["ignore", "decide", "keep-soluble"])? {
                Some("decide") => Solubility::Decide,
                Some("keep-soluble") => Solubility::KeepSoluble,
                _ => Solubility::Ignore,
            },
            exact_max_evals: profile.whole("exact_max_evals", 1, u64::MAX)?.unwrap_or(10_000_000),
            traces: profile.flag("traces")?,
            history: profile.flag("history")?,
            algorithms: Vec::new(),
            classes: Vec::new(),
            refused_files: Vec::new(),
        };
        let commands = CommandContext { folder: self.folder, budgets: plan.budgets(), begun: self.begun };
        plan.algorithms = variants::read(profile, registry, self.functions, commands)?;
        for variant in plan.algorithms.iter_mut().filter(|variant| plan.history && variant.has_solver(registry)) {
            variant.operators =
                variant.solver(registry)?.recorder(0).map_or(Vec::new(), |own| own.operators().to_vec());
        }
        self.warnings.extend(plan.idle_parameters(registry));
        let skips_refused = profile.flag("skip_refused")?;
        let instances = profile.whole("instances", 1, u32::MAX.into())?.unwrap_or(10) as u32;
        let target = profile.cost("target_cost")?;
        let (keys, mut files) = self.files(profile, &ReadKeys::default(), target)?;
        let entries = profile.tables("classes", "[[classes]] entries")?;
        profile.finish()?;
        for mut entry in entries {
            let target = entry.cost("target_cost")?.or(target);
            let (grid, (_, own_files)) = (ClassGrid::read(&mut entry)?, self.files(&mut entry, &keys, target)?);
            entry.finish()?;
            let added = match (own_files.is_empty(), grid.is_given()) {
                (true, _) => self.add_random(&grid, (instances, target), registry, &mut plan),
                (false, true) => Err(Error::input("a [[classes]] entry holds either files or a random class")),
                (false, false) => Ok(()),
            };
            entry.at("", added)?;
            files.extend(own_files);
        }
        if plan.algorithms.is_empty() {
            refuse!("there is no algorithm to run: give `algorithms` or [[variants]]");
        }
        let refusals = self.add_files(&files, registry, &mut plan)?;
        if !refusals.is_empty() && (!skips_refused || plan.classes.is_empty()) {
            return Err(all_refusals(&refusals, skips_refused));
        }
        self.warnings.extend(refusals.iter().map(|refusal| format!("left out: {refusal}")));
        if plan.classes.is_empty() {
            refuse!("there is no instance to run: give [[classes]] or files");
        }
        if plan.job_count() > Plan::MAX_JOBS {
            refuse!("{} runs are above the limit of {} runs", plan.job_count(), Plan::MAX_JOBS);
        }
        Ok(plan)
    }

    /// A table's keys for reading, and its files with them.
    fn files(
        &self,
        fields: &mut Fields<'_>,
        inherited: &ReadKeys,
        target: Option<Cost>,
    ) -> Result<(ReadKeys, Vec<ListedFile>)> {
        let (keys, mut files) = (inherited.under(fields)?, Vec::new());
        for (pattern, line) in fields.texts("files")? {
            files.extend(
                self.matching(pattern)
                    .map_err(|error| error.at_line(line))?
                    .into_iter()
                    .map(|path| (path, keys.clone(), target)),
            );
        }
        Ok((keys, files))
    }

    fn add_random(
        &self,
        grid: &ClassGrid,
        (instances, target): (u32, Option<Cost>),
        registry: &Registry,
        plan: &mut Plan,
    ) -> Result<()> {
        let mut labels: hashbrown::HashSet<String> = plan.classes.iter().map(|class| class.label.clone()).collect();
        let mut begun = self.begun.iter().flat_map(|plan| &plan.classes).filter_map(Class::as_random);
        let keeps_old_model = begun.any(|class| class.independent_nogoods);
        for mut class in grid.classes()? {
            class.independent_nogoods = keeps_old_model && class.model == Model::E;
            class.validate(self.limit)?;
            if !labels.insert(class.label()) {
                refuse!("the class {} is listed twice", class.label());
            }
            admit_costs(class.costs.is_some(), target, registry, plan)?;
            plan.classes.push(Class { target_cost: target.map(JsonCost), ..Class::random(class, instances) });
        }
        Ok(())
    }

    /// The files that a pattern names beside the profile or, failing that, in the working directory.
    fn matching(&self, pattern: &str) -> Result<Vec<PathBuf>> {
        for folder in [self.folder, Path::new("")] {
            if folder.join(pattern).is_file() {
                return Ok(vec![folder.join(pattern)]);
            }
            let whole = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(pattern);
            let found = glob::glob(&whole.to_string_lossy())
                .map_err(|error| Error::input(format!("bad pattern {}: {error}", quoted(pattern))))?;
            let mut paths: Vec<PathBuf> = found.collect::<Result<_, _>>().map_err(Error::input)?;
            paths.retain(|path| path.is_file());
            if !paths.is_empty() {
                return Ok(paths);
            }
        }
        refuse!("no file matches `{pattern}`")
    }

    /// Returns why each other file cannot be read, or not be run by every algorithm.
    fn add_files(&mut self, files: &[ListedFile], registry: &Registry, plan: &mut Plan) -> Result<Vec<Error>> {
        let (mut labels, mut refusals) = (hashbrown::HashSet::new(), Vec::new());
        let solvers: Vec<_> = plan.algorithms.iter().filter_map(|variant| variant.solver(registry).ok()).collect();
        for &(ref path, ref keys, target) in files {
            let admitted = read_file(path, &keys.options(self.limit))
                .and_then(
                    |loaded| if loaded.csp.variables() > 0 { Ok(loaded) } else { refuse!("the graph has no vertices") },
                )
                .and_then(|loaded| admit_costs(loaded.csp.has_costs(), target, registry, plan).map(|()| loaded))
                .and_then(|loaded| solvers.iter().try_for_each(|solver| solver.admit(&loaded.csp)).map(|()| loaded));
            let loaded = match admitted {
                Err(error) if error.kind() == ErrorKind::Input => {
                    refusals.push(error.in_file(path.display()));
                    plan.refused_files
                        .push(printable(&path.strip_prefix(self.folder).unwrap_or(path).to_string_lossy()));
                    continue;
                }
                other => other?,
            };
            self.warnings.extend(loaded.warnings.iter().map(|warning| format!("{}: {warning}", path.display())));
            let keys = keys.used_by(loaded.format);
            let is_unique = files.iter().all(|(other, ..)| other == path || other.file_name() != path.file_name());
            let shown = path
                .file_name()
                .filter(|_| is_unique)
                .map_or(path.strip_prefix(self.folder).unwrap_or(path), Path::new);
            let label = printable(&(shown.to_string_lossy() + &*keys.label()));
            if !labels.insert(label.clone()) {
                continue;
            }
            if plan.solubility == Solubility::KeepSoluble
                && !self.begun.is_some_and(|begun| begun.classes.iter().any(|class| class.label == label))
                && decide(&Problem::borrowed(&loaded.csp), plan, self.limit, None)? != Some(true)
            {
                self.warnings.push(format!("{label} is left out: exact found no solution"));
                continue;
            }
            let Statistics { variables: n, max_domain: m, density, tightness, .. } = Statistics::of(&loaded.csp);
            let source = Source::File(InstanceFile::new(path, keys, loaded.csp.has_costs())?);
            let (costs, target_cost) = (loaded.csp.objective().scale, target.map(JsonCost));
            plan.classes.push(Class { label, n, m, density, tightness, instances: 1, source, costs, target_cost });
        }
        Ok(refusals)
    }
}
