//! Leaves out of a replay the sources that an executable links and cannot call.

use std::path::Path;

use minthint_sandbox::inner::Layer;
use object::{Object, ObjectSection, ObjectSymbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Graph, Input, Link};
use crate::model::paths::has_extension;

/// The starts of the sections whose contents do nothing until a symbol names them.
const INERT_SECTIONS: [&str; 16] = [
    ".text",
    ".data",
    ".bss",
    ".rodata",
    ".tdata",
    ".tbss",
    ".rel",
    ".debug",
    ".note",
    ".comment",
    ".eh_frame",
    ".symtab",
    ".strtab",
    ".shstrtab",
    ".group",
    ".llvm",
];

/// With these, a program can call a function by its name.
const LOOKUPS: [&str; 3] = ["dlopen", "dlsym", "dlvsym"];

/// Has each link take the plain build's object, from `layers`, for every source that cannot run in it.
pub fn prune(graph: &mut Graph, layers: &[Layer]) {
    let Graph { links, objects, .. } = graph;
    let content = |path: &Path| Some(Layer::resolve(layers, path)?.content);
    let symbols: FxHashMap<usize, Symbols> = objects
        .iter()
        .filter_map(|(index, path)| Some((*index, Symbols::read(content(path)?)?)))
        .collect();
    for link in links {
        let idle = content(&link.kept).and_then(|plain| idle_in(link, plain, &symbols));
        let idle = idle.unwrap_or_default();
        link.inputs.retain_mut(|input| {
            match input {
                Input::Object(index) if idle.contains(index) => {
                    *input = Input::Word(objects[index].to_string_lossy().into_owned());
                }
                // The plain archive follows it.
                Input::Archive(members) => {
                    members.retain(|index| !idle.contains(index));
                    return !members.is_empty();
                }
                _ => {}
            }
            true
        });
    }
}

/// The compilations of `link` that cannot run in the `plain` executable. None if that cannot be told.
fn idle_in(
    link: &Link,
    plain: &[u8],
    symbols: &FxHashMap<usize, Symbols>,
) -> Option<FxHashSet<usize>> {
    let is_foreign = |(at, input): (usize, &Input)| match input {
        Input::Word(word) if has_extension(Path::new(word), &["a"]) => {
            !matches!(link.inputs[..at].last(), Some(Input::Archive(_)))
        }
        Input::Word(word) => has_extension(Path::new(word), &["o"]),
        _ => false,
    };
    if link.inputs.iter().enumerate().any(is_foreign) {
        return None;
    }
    let plain = object::File::parse(plain).ok()?;
    let exported = plain
        .dynamic_symbols()
        .filter(|symbol| !symbol.is_undefined());
    let exported: FxHashSet<&str> = exported.filter_map(|symbol| symbol.name().ok()).collect();
    let objects = link.compilations().map(|index| symbols.get(&index));
    let objects: Vec<&Symbols> = objects.collect::<Option<_>>()?;
    let reached = reachable(&objects, |name| exported.contains(name))?;
    let all = link.compilations().zip(reached);
    Some(
        all.filter_map(|(index, is_reached)| (!is_reached).then_some(index))
            .collect(),
    )
}

/// What an object of the plain build gives to a link and takes from it.
#[derive(Debug, Default)]
struct Symbols<'a> {
    defined: Vec<&'a str>,
    needed: Vec<&'a str>,
    is_self_starting: bool,
}

impl<'a> Symbols<'a> {
    /// None where the symbols do not tell: with link-time optimization, the object holds no code yet.
    fn read(object: &'a [u8]) -> Option<Self> {
        let file = object::File::parse(object).ok()?;
        let mut symbols = Self::default();
        for section in file.sections() {
            let name = section.name().ok()?;
            if name.starts_with(".gnu.lto") {
                return None;
            }
            // Constructors have a section of their own, and so have the cases of some test frameworks.
            let is_inert = INERT_SECTIONS.iter().any(|start| name.starts_with(start));
            symbols.is_self_starting |= !is_inert && !name.is_empty();
        }
        for symbol in file.symbols().filter(|symbol| !symbol.is_local()) {
            let name = symbol.name().ok()?;
            // Another object may override a weak definition.
            if symbol.is_undefined() || symbol.is_weak() {
                symbols.needed.push(name);
            }
            if !symbol.is_undefined() {
                symbols.defined.push(name);
            }
        }
        Some(symbols)
    }
}

/// Which of the `objects` of one link can run. None if that cannot be told.
///
/// `is_imported` says whether code outside the objects, as a library's, may call a function of that name.
fn reachable(objects: &[&Symbols], is_imported: impl Fn(&str) -> bool) -> Option<Vec<bool>> {
    let has_main = objects.iter().any(|each| each.defined.contains(&"main"));
    has_main.then_some(())?;
    let mut wanted = FxHashSet::from_iter(["main"]);
    let mut reached = vec![false; objects.len()];
    loop {
        let is_wanted =
            |name: &&str| wanted.contains(name) || name.starts_with("__wrap_") || is_imported(name);
        let is_new = |index: &usize| {
            let object = objects[*index];
            !reached[*index] && (object.is_self_starting || object.defined.iter().any(is_wanted))
        };
        let new: Vec<usize> = (0..objects.len()).filter(is_new).collect();
        if new.is_empty() {
            let looks_up = LOOKUPS.iter().any(|name| wanted.contains(name));
            return (!looks_up).then_some(reached);
        }
        for index in new {
            reached[index] = true;
            let needed = objects[index].needed.iter();
            wanted.extend(needed.map(|name| name.strip_prefix("__real_").unwrap_or(name)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each object is what it defines, `<`, and what it needs.
    fn check(objects: &[&'static str], expected: Option<&[bool]>) {
        let read = |text: &&'static str| {
            let (defined, needed) = text.split_once('<').unwrap();
            Symbols {
                defined: defined.split_whitespace().collect(),
                needed: needed.split_whitespace().collect(),
                is_self_starting: false,
            }
        };
        let objects: Vec<Symbols> = objects.iter().map(read).collect();
        let found = reachable(&Vec::from_iter(&objects), |name| name == "malloc");
        assert_eq!(found.as_deref(), expected);
    }

    #[test]
    fn what_main_leads_to_is_reached() {
        check(
            &["b < puts", "unused < a", "main < a", "a < b"],
            Some(&[true, false, true, true]),
        );
    }

    #[test]
    fn wrappers_and_what_libraries_call_are_reached() {
        check(
            &["main <", "__wrap_f < __real_f", "f <", "malloc <"],
            Some(&[true; 4]),
        );
    }

    #[test]
    fn nothing_is_known_without_main_or_with_lookups_by_name() {
        check(&["a <", "b <"], None);
        check(&["main < dlsym", "b <"], None);
    }

    #[test]
    fn an_object_with_a_constructor_starts_itself() {
        let read = |runtime: crate::build::Runtime| Symbols::read(runtime.object).unwrap();
        assert!(read(crate::runtime!("timeline")).is_self_starting);
        assert!(!read(crate::runtime!("finish")).is_self_starting);
    }
}
