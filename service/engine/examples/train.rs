//! Fits the cost model's weights to real fixes. CONTRIBUTING.md says how to use it.

use std::error::Error;
use std::path::{Path, PathBuf};

use minthint_engine::training::{Example, Weights};
use rayon::prelude::*;
use walkdir::WalkDir;

const USAGE: &str = "usage: train DEVIATION TABLE FOLDER...";
/// One example in this many is held out.
const HELD_OUT: usize = 5;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [deviation, table, folders @ ..] = &arguments[..] else {
        return Err(USAGE.into());
    };
    let (deviation, text) = (deviation.parse()?, std::fs::read_to_string(table)?);
    let (mut training, mut held_out) = (Vec::new(), Vec::new());
    for folder in folders {
        let mut pairs: Vec<PathBuf> = std::fs::read_dir(folder)?
            .map(|entry| Ok(entry?.path()))
            .collect::<std::io::Result<_>>()?;
        pairs.sort();
        let read: Vec<Option<Example>> = pairs
            .par_iter()
            .filter_map(|pair| example(pair).ok())
            .collect();
        print!("{folder}: {} pairs, {} parsed", pairs.len(), read.len());
        let (kept, others): (Vec<_>, Vec<_>) = read
            .into_iter()
            .flatten()
            .enumerate()
            .partition(|(index, _)| index % HELD_OUT == 0);
        println!(
            ", {} with a fix that the rules propose",
            kept.len() + others.len()
        );
        held_out.push(Vec::from_iter(kept.into_iter().map(|(_, each)| each)));
        training.extend(others.into_iter().map(|(_, each)| each));
    }
    let fitted = Weights::present().fitted(&training, deviation);
    for (folder, examples) in folders.iter().zip(&held_out) {
        println!(
            "{folder}, held out: {:.2?} before, {:.2?} after",
            Weights::present().score(examples),
            fitted.score(examples)
        );
    }
    Ok(std::fs::write(table, fitted.written_into(&text))?)
}

/// A pair holds `faulty/`, with any headers, and `fixed/`, with the one C file that differs.
fn example(pair: &Path) -> Result<Option<Example>, Box<dyn Error>> {
    let (faulty, fixed) = (pair.join("faulty"), pair.join("fixed"));
    let mut files = WalkDir::new(&fixed)
        .sort_by_file_name()
        .into_iter()
        .flatten()
        .map(|entry| entry.into_path());
    let source = files
        .find(|path| path.extension().is_some_and(|each| each == "c"))
        .ok_or("it has no C file")?;
    let folders = WalkDir::new(&faulty)
        .sort_by_file_name()
        .into_iter()
        .flatten()
        .filter(|entry| entry.file_type().is_dir());
    let flags: Vec<String> = folders
        .map(|entry| format!("-I{}", entry.path().display()))
        .collect();
    let old = std::fs::read(faulty.join(source.strip_prefix(&fixed)?))?;
    Ok(Example::of(&old, &std::fs::read(&source)?, &flags)?)
}
