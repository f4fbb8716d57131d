//! Compiles the program and the harness to one LLVM module.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use memchr::memmem;
use minthint_report::Failure;
use minthint_sandbox::KleeInstall;

use super::{Unsupported, harness};
use crate::build::{Builder, Unit};
use crate::run::{Files, Lane, SCRATCH, TREE, Tool};

/// Optimization would turn the harness's branches, whose order matters, into selections.
const CLANG_FLAGS: &str = "-c -emit-llvm -O0 -Xclang -disable-O0-optnone -Wno-everything -fcommon \
                           -fno-stack-protector -U_FORTIFY_SOURCE -o /tmp/out.bc";
/// KLEE links uClibc, writes the module and stops.
const PRELINK_FLAGS: &str = "--libc=uclibc --output-module --output-dir=/tmp/out --max-instructions=1 \
                             --output-source=false --output-stats=false --output-istats=false --kdalloc=false \
                             --write-no-tests /tmp/program.bc";

pub(super) struct Program {
    pub bitcode: Vec<u8>,
    /// Whether uClibc is in it. Loading that takes most of a small solve's time.
    pub has_libc: bool,
}

pub(super) fn scratch(name: &str) -> PathBuf {
    Path::new(SCRATCH).join(name)
}

pub(super) fn words(flags: &str) -> Vec<OsString> {
    flags.split_whitespace().map(OsString::from).collect()
}

pub(super) fn build(
    lane: &mut Lane,
    install: &KleeInstall,
    builder: &Builder,
    sources: &BTreeMap<String, Vec<u8>>,
) -> Result<Result<Program, Unsupported>, Failure> {
    let replaced = sources
        .iter()
        .map(|(path, text)| (Path::new(TREE).join(path), text.clone()));
    let harness = harness::FILES
        .iter()
        .map(|&(name, text)| (scratch(name), text.into()));
    let mut clang = Tool {
        arguments: words(CLANG_FLAGS),
        built: Some(builder.original()),
        files: replaced.chain(harness).collect(),
        ..Tool::new(&install.clang)
    };
    let mut modules = Vec::new();
    for unit in builder.units() {
        match compile_unit(lane, &clang, unit)? {
            Ok(module) => modules.push((unit, module)),
            Err(unsupported) => return Ok(Err(unsupported)),
        }
    }
    keep_the_executables(&mut modules, builder);

    clang
        .arguments
        .extend(["-fno-builtin".into(), scratch("all.c").into()]);
    for (index, (_, module)) in modules.into_iter().enumerate() {
        let path = scratch(&format!("{index}.bc"));
        clang.arguments.extend(
            words("-Xclang -mlink-bitcode-file -Xclang")
                .into_iter()
                .chain([path.clone().into()]),
        );
        clang.files.insert(path, module);
    }
    match produce(lane, &clang, "out.bc")? {
        Ok(bitcode) => prelink(lane, install, bitcode).map(Ok),
        Err(error) => Ok(Err(Unsupported(format!(
            "the program does not link for KLEE: {error}"
        )))),
    }
}

fn compile_unit(
    lane: &mut Lane,
    clang: &Tool,
    unit: &Unit,
) -> Result<Result<Vec<u8>, Unsupported>, Failure> {
    let mut clang = Tool {
        directory: unit.directory.clone(),
        ..clang.clone()
    };
    clang
        .arguments
        .extend(["-include".into(), scratch("names.h").into()]);
    clang.arguments.extend(
        unit.flags
            .iter()
            .map(OsString::from)
            .chain([unit.path().into()]),
    );
    let error = match produce(lane, &clang, "out.bc")? {
        Ok(module) => return Ok(Ok(module)),
        Err(error) => error,
    };
    // gcc accepts more of old C than clang does by default.
    clang.arguments.push("-std=gnu89".into());
    Ok(produce(lane, &clang, "out.bc")?
        .map_err(|_| Unsupported(format!("KLEE's clang rejects the program: {error}"))))
}

/// If a build makes several programs, keeps only the modules of the tested one. Its symbol table names their files.
fn keep_the_executables(modules: &mut Vec<(&Unit, Vec<u8>)>, builder: &Builder) {
    let mains = modules
        .iter()
        .filter(|(_, module)| mentions(module, b"minthint_program_main"))
        .count();
    let built = builder.original();
    let Some(executable) = built
        .executable()
        .and_then(|path| built.file(path))
        .filter(|_| mains > 1)
    else {
        return;
    };
    modules.retain(|(unit, _)| {
        let name = Path::new(&unit.source).file_name().unwrap_or_default();
        mentions(executable, &[b"\0", name.as_bytes(), b"\0"].concat())
    });
}

fn prelink(lane: &mut Lane, install: &KleeInstall, bitcode: Vec<u8>) -> Result<Program, Failure> {
    // Do not prelink a module with constructors or destructors: KLEE adds calls to them at each load.
    if !mentions(&bitcode, b"llvm.global_") {
        let files = Files::from([(scratch("program.bc"), bitcode.clone())]);
        let klee = Tool {
            arguments: words(PRELINK_FLAGS),
            files,
            ..Tool::new(&install.klee)
        };
        if let Ok(bitcode) = produce(lane, &klee, "out/final.bc")? {
            return Ok(Program {
                bitcode,
                has_libc: true,
            });
        }
    }
    Ok(Program {
        bitcode,
        has_libc: false,
    })
}

/// Symbols' names are plain text in both bitcode and executables.
fn mentions(binary: &[u8], name: &[u8]) -> bool {
    memmem::find(binary, name).is_some()
}

/// The file that a tool writes, or else its first error.
fn produce(lane: &mut Lane, tool: &Tool, name: &str) -> Result<Result<Vec<u8>, String>, Failure> {
    let execution = lane.tool(tool)?;
    Ok(lane.written()?.remove(&scratch(name)).ok_or_else(|| {
        let log = String::from_utf8_lossy(&execution.stderr);
        let error = log
            .lines()
            .find(|line| line.contains("error"))
            .or(log.lines().next());
        error
            .unwrap_or("it gave no message")
            .replace(&format!("{TREE}/"), "")
    }))
}
