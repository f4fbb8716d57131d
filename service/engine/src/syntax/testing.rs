//! Parses a test's own source, with the machine's clang and no sandbox.

use std::io::Write;
use std::process::{Command, Stdio};

use super::types::TypeNames;
use super::{File, Program};

impl Program {
    /// Panics if clang rejects the source. Headers make the dump large, so tests declare what they call.
    pub fn of_test_source(source: &[u8]) -> Self {
        let mut clang = Command::new("clang")
            .args([
                "-fsyntax-only",
                "-w",
                "-Xclang",
                "-ast-dump=json",
                "-x",
                "c",
                "-",
            ])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .expect("clang is installed");
        clang.stdin.take().unwrap().write_all(source).unwrap();
        let dump = clang.wait_with_output().unwrap();
        assert!(
            dump.status.success(),
            "{}",
            String::from_utf8_lossy(&dump.stderr)
        );
        let mut program = Self::new(vec![File::new("test.c", source)]);
        program
            .add_unit(&dump.stdout, TypeNames::under(&[]), |name| {
                (name == "<stdin>").then_some(0)
            })
            .unwrap();
        program.mark_pure_functions();
        program.index_uses();
        program
    }
}
