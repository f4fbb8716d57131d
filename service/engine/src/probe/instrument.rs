//! Writes probes into the source. They keep its line numbers, order of evaluation and side effects.

use std::collections::BTreeMap;
use std::fmt::Write;

use minthint_report::Failure;

use super::site::step_operator;
use super::{Site, SiteKind, Slot};
use crate::build::{Built, Instrumentation};
use crate::job::revision::Revision;
use crate::model::value::Scalar;
use crate::run::Lane;
use crate::syntax::rewrite::{self, Wrapping};
use crate::syntax::{Kind, Program};

const HEADER: &str = include_str!("../../runtime/probe.h");
const ATTEMPTS: usize = 3;
const SOLVER_HEADER: &str = include_str!("../../runtime/solver.h");

/// Builds the program with a probe at each site. Returns the build, and whether each site is in it.
pub fn build(
    lane: &mut Lane,
    revision: &Revision,
    sites: &[Site],
) -> Result<Option<(Built, Vec<bool>)>, Failure> {
    let mut included = vec![true; sites.len()];
    for attempts_left in (0..ATTEMPTS).rev() {
        let wrap = |wrapping: &mut Wrapping| {
            for (number, site) in sites
                .iter()
                .enumerate()
                .filter(|(number, _)| included[*number])
            {
                let (before, after) = probe(number, site);
                surround(wrapping, site, &before, &after);
            }
        };
        let probes = Instrumentation {
            cflags: Vec::new(),
            runtimes: vec![crate::runtime!("probe")],
        };
        let error = match revision.instrument(lane, HEADER, probes, wrap)? {
            Ok(built) => return Ok(Some((built, included))),
            Err(error) => error,
        };
        let is_blamed = |site: &Site| {
            let name = site.node.file().path.rsplit('/').next().unwrap_or_default();
            let (first, last) = revision.program.lines(site.node.span());
            (first..=last).any(|line| error.log.contains(&format!("{name}:{line}:")))
        };
        let remaining: Vec<bool> = sites
            .iter()
            .zip(&included)
            .map(|(site, &is_in)| is_in && !is_blamed(site))
            .collect();
        if std::mem::replace(&mut included, remaining) == included || attempts_left == 0 {
            revision
                .job
                .note_failed_build("with probes, so statements are `unsupported`", &error);
            break;
        }
    }
    Ok(None)
}

/// The sources with each site's value passed through the solver's harness.
pub fn solver_sources<'s>(
    program: &Program,
    sites: impl Iterator<Item = (usize, &'s Site<'s>)>,
) -> BTreeMap<String, Vec<u8>> {
    let mut wrapping = Wrapping::default();
    for (number, site) in sites {
        let before = match site.scalar {
            Scalar::Boolean => format!("(minthint_solve_condition({number}, !!("),
            scalar => format!(
                "(({0})minthint_solve_integer({number}, (long)({0})(",
                c_name(scalar)
            ),
        };
        surround(&mut wrapping, site, &before, ")))");
    }
    let files = rewrite::edited_files(program, &wrapping.into_edits());
    files
        .written()
        .map(|(path, text)| {
            (
                path.to_owned(),
                [SOLVER_HEADER.as_bytes(), b"#line 1\n", text].concat(),
            )
        })
        .collect()
}

fn surround(wrapping: &mut Wrapping, site: &Site, before: &str, after: &str) {
    let Some(counter) = site.node.child(0).filter(|_| site.role == SiteKind::Step) else {
        return wrapping.wrap(site.node.span(), before, after);
    };
    let (whole, part) = (site.node.span(), counter.span());
    let operator = if matches!(site.node.kind(), Kind::Prefix(_)) {
        whole.at_start().gap_to(part)
    } else {
        part.gap_to(whole.at_end())
    };
    wrapping.replace(operator, " ");
    wrapping.wrap(
        whole,
        "",
        format!(
            " = {before}{} {} 1{after}",
            counter.expression(),
            step_operator(site.node)
        ),
    );
}

fn c_name(scalar: Scalar) -> String {
    match scalar {
        Scalar::Integer { bits, signed } => {
            let size = [(8, "char"), (16, "short"), (32, "int")]
                .into_iter()
                .find(|(width, _)| *width == bits);
            format!(
                "{} {}",
                if signed { "signed" } else { "unsigned" },
                size.map_or("long", |(_, name)| name)
            )
        }
        Scalar::Float { bits: 32 } => "float".to_owned(),
        Scalar::Float { .. } => "double".to_owned(),
        Scalar::Boolean | Scalar::Pointer => "int".to_owned(),
    }
}

/// The text that goes before and after a site's expression.
fn probe(number: usize, site: &Site) -> (String, String) {
    let mut reads = String::new();
    for (position, slot) in site.slots.iter().enumerate() {
        let _ = write!(reads, "{} ", read(position, slot));
    }
    let (value, end) = match site.scalar {
        Scalar::Boolean => (
            "(int)minthint_integer(&minthint_here, !!(".to_owned(),
            "));",
        ),
        Scalar::Float { bits } => (
            format!(
                "{} minthint_own = (",
                if bits == 32 { "float" } else { "__auto_type" }
            ),
            ") * 1.0; if (minthint_real(&minthint_here, minthint_own)) minthint_own = minthint_forced_real; minthint_own;",
        ),
        scalar => (
            format!(
                "({0})minthint_integer(&minthint_here, ({0})(",
                c_name(scalar)
            ),
            "));",
        ),
    };
    (
        format!(
            "(__extension__({{ MINTHINT_READ({number}, {}, {reads}) {value}",
            site.slots.len()
        ),
        format!("{end} }}))"),
    )
}

fn read(position: usize, slot: &Slot) -> String {
    let store = match slot.scalar {
        Scalar::Float { .. } => "real = ",
        Scalar::Pointer => "integer = !!",
        _ => "integer = ",
    };
    let mut code = format!("minthint_state[{position}].{store}({});", slot.expression);
    if let Some(bound) = &slot.bound {
        code = format!("if ({bound}) {code} else minthint_missing({position});");
    }
    if slot.may_fault {
        format!("minthint_slot = {position}; {code} case {}:", position + 1)
    } else {
        code
    }
}
