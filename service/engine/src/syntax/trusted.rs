//! Parses one file with the machine's clang and no sandbox. It serves tests and training, and no job may come here.

use std::io::{Seek, Write};
use std::process::Command;

use super::file::File;
use super::program::Program;
use super::types::TypeNames;

impl Program {
    pub fn of_trusted_source(path: &str, source: &[u8], flags: &[String]) -> Result<Self, String> {
        let dump = || {
            let mut input = tempfile::tempfile()?;
            input.write_all(source)?;
            input.rewind()?;
            let own = [
                "-fsyntax-only",
                "-w",
                "-Xclang",
                "-ast-dump=json",
                "-x",
                "c",
                "-",
            ];
            Command::new("clang")
                .args(flags)
                .args(own)
                .stdin(input)
                .output()
        };
        let dump = dump().map_err(|error| format!("cannot run clang: {error}"))?;
        if !dump.status.success() {
            return Err(String::from_utf8_lossy(&dump.stderr).into_owned());
        }
        let mut program = Self::new(vec![File::new(path, source)]);
        program.add_unit(&dump.stdout, TypeNames::under(flags), |name| {
            (name == "<stdin>").then_some(0)
        })?;
        program.mark_pure_functions();
        program.index_uses();
        Ok(program)
    }
}
