//! Chooses among several files that define `main`.

use std::collections::BTreeSet;
use std::path::Path;

use minthint_report::Failure;

use super::default::DefaultBuild;
use super::executable::{is_auxiliary, narrow};
use super::instrumentation::AddedFlags;
use super::orders::Orders;
use super::target::Target;
use crate::run::{Lanes, Tool};

/// A source's global symbols.
struct Linkage {
    source: String,
    defined: BTreeSet<String>,
    needed: BTreeSet<String>,
}

impl Linkage {
    fn uses(&self, other: &Self) -> bool {
        self.needed
            .iter()
            .any(|name| name != "main" && other.defined.contains(name))
    }
}

/// Leaves `build` with the evident `main`. The others' files stay only if something needs them.
pub(super) fn choose(
    build: &mut DefaultBuild,
    target: &Target,
    lanes: &Lanes,
) -> Result<(), Failure> {
    let all = symbols(build, target, lanes)?;
    let (mains, libraries): (Vec<_>, Vec<_>) =
        all.iter().partition(|each| each.defined.contains("main"));
    let stem = |path: &Path| path.file_stem().map(|stem| stem.to_ascii_lowercase());
    let is_named = |each: &Linkage, name: &Path| stem(Path::new(&each.source)) == stem(name);
    // A `main` among the tests that calls the program is their driver. One that does not is a generator.
    let is_driver = |each: &Linkage| {
        !target.owns(&each.source)
            && all
                .iter()
                .any(|other| target.owns(&other.source) && each.uses(other))
    };

    let mut approaches = mains.clone();
    narrow(&mut approaches, |each| {
        target
            .executable
            .as_deref()
            .is_some_and(|name| is_named(each, name))
    });
    narrow(&mut approaches, |each| is_driver(each));
    narrow(&mut approaches, |each| target.owns(&each.source));
    narrow(&mut approaches, |each| !is_auxiliary(&each.source));
    narrow(&mut approaches, |each| is_named(each, Path::new("main")));
    let names = |sources: &[&Linkage]| {
        sources
            .iter()
            .map(|each| &each.source[..])
            .collect::<Vec<_>>()
            .join(", ")
    };
    let chosen = match approaches[..] {
        [] => return Ok(()),
        [chosen, ..] if approaches.len() == 1 || !target.needs_executable => chosen,
        _ => {
            return Err(target.failure(&format!(
                "several files define `main`: {}. Upload only one of them, name one in the `executable` option, \
                 or give a `build` command",
                names(&approaches)
            )));
        }
    };

    let others: Vec<_> = mains
        .into_iter()
        .filter(|each| each.source != chosen.source)
        .collect();
    let users: Vec<_> = libraries.into_iter().chain([chosen]).collect();
    let is_missing = |name: &String| {
        users.iter().any(|user| user.needed.contains(name))
            && !users.iter().any(|user| user.defined.contains(name))
    };
    for other in &others {
        if other.defined.iter().any(is_missing) {
            build.demoted.insert(other.source.clone());
        } else {
            build.sources.retain(|source| *source != other.source);
        }
    }
    build.warnings.push(format!(
        "The `main` in {} was used, and not that in {}.",
        chosen.source,
        names(&others)
    ));
    Ok(())
}

fn symbols(build: &DefaultBuild, target: &Target, lanes: &Lanes) -> Result<Vec<Linkage>, Failure> {
    let orders = Orders {
        generated: &[],
        change: crate::model::Change::none(),
        added: &AddedFlags::default(),
        reuses: false,
        records: false,
    };
    lanes.map(&build.sources, |lane, source| {
        let (compile, object) = build.compile(source, &orders);
        let list = Tool {
            arguments: vec!["-gP".into(), object.into()],
            ..Tool::new("nm")
        };
        let (steps, _) = lane.sequence(&target.layers, &[compile, list], |_| true)?;
        let mut symbols = Linkage {
            source: source.clone(),
            defined: BTreeSet::new(),
            needed: BTreeSet::new(),
        };
        for (name, rest) in String::from_utf8_lossy(&steps[1].stdout)
            .lines()
            .filter_map(|line| line.split_once(' '))
        {
            let set = if rest.starts_with('U') {
                &mut symbols.needed
            } else {
                &mut symbols.defined
            };
            set.insert(name.to_owned());
        }
        Ok(symbols)
    })
}
