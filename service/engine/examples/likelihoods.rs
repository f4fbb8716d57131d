//! MintHint's side of `benchmarks/likelihoods.py`.
//!
//! `likelihoods FOLDER ROWS` reads that script's columns, writes their likelihoods, and prints the seconds taken.

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use minthint_engine::rank::{Bits, Expected, Ranks};
use minthint_engine::value::Scalar;
use rayon::prelude::*;

fn main() -> Result<(), Box<dyn Error>> {
    let [_, folder, rows] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: likelihoods FOLDER ROWS".into());
    };
    let (folder, rows) = (PathBuf::from(folder), rows.parse()?);
    let expected = read_integers(&folder.join("expected"))?;
    let integers = read_integers(&folder.join("integers"))?;
    let booleans = fs::read(folder.join("booleans"))?;

    let start = Instant::now();
    let of_integers = |cells| Ranks::of_numbers(Scalar::INT, cells, Bits::all(rows));
    let of_booleans = |cells| {
        Ranks::of_truths(
            &Bits::matching(cells, |&cell: &u8| cell != 0),
            Bits::all(rows),
        )
    };
    let mut columns: Vec<_> = integers.par_chunks(rows).map(of_integers).collect();
    columns.par_extend(booleans.par_chunks(rows).map(of_booleans));
    let coefficients =
        Expected::new(of_integers(&expected), vec![1.0; rows]).coefficients(&columns);
    println!("{}", start.elapsed().as_secs_f64());

    let bytes: Vec<u8> = coefficients
        .iter()
        .flat_map(|coefficient| coefficient.abs().to_ne_bytes())
        .collect();
    Ok(fs::write(folder.join("likelihoods"), bytes)?)
}

fn read_integers(path: &Path) -> std::io::Result<Vec<i64>> {
    Ok(fs::read(path)?
        .as_chunks()
        .0
        .iter()
        .map(|&bytes| i64::from_ne_bytes(bytes))
        .collect())
}
