//! Compiles each `runtime/NAME.c` to an object that `runtime!("NAME")` embeds.

use std::path::{Path, PathBuf};

/// Users define their own `memcpy` and `strlen`, so the compiler must not add calls to them.
const FLAGS: &[&str] = &[
    "-O2",
    // They are linked into shared libraries too.
    "-fPIC",
    "-ftls-model=initial-exec",
    "-fno-builtin",
    "-fno-stack-protector",
    "-fno-lto",
    "-U_FORTIFY_SOURCE",
];

/// The paper's data lies beside the repository, if at all. The tests that need it are ignored without it.
fn find_authors_data() {
    let folder = "../../../shared/reference";
    println!("cargo::rustc-env=AUTHORS_DATA={folder}");
    println!("cargo::rustc-check-cfg=cfg(has_authors_data)");
    // Watching a path that does not exist would rebuild the crate every time.
    if Path::new(folder).is_dir() {
        println!("cargo::rerun-if-changed={folder}");
        println!("cargo::rustc-cfg=has_authors_data");
    }
}

fn main() -> std::io::Result<()> {
    find_authors_data();
    println!("cargo::rerun-if-changed=runtime");
    let out = PathBuf::from(std::env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    let compiler = cc::Build::new()
        .debug(false)
        .pic(false)
        .warnings(true)
        .get_compiler();
    for entry in std::fs::read_dir("runtime")? {
        let source = entry?.path();
        if source.extension().is_some_and(|extension| extension == "c") {
            let object = out
                .join(source.file_name().expect("it has an extension"))
                .with_extension("o");
            let output = compiler
                .to_command()
                .args(FLAGS)
                .arg("-c")
                .arg(&source)
                .arg("-o")
                .arg(object)
                .output()?;
            let messages = String::from_utf8_lossy(&output.stderr);
            assert!(
                output.status.success(),
                "{} does not compile:\n{messages}",
                source.display()
            );
            messages
                .lines()
                .for_each(|line| println!("cargo::warning={line}"));
        }
    }
    Ok(())
}
