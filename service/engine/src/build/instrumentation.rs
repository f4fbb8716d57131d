//! What an instrumented build adds to the user's own flags.

use std::path::Path;

use memchr::memmem;

use super::{Built, Unit};
use crate::project::systems::SANITIZERS;
use crate::run::BUILD;

/// An object that is linked into instrumented programs.
#[derive(Clone, Copy, Debug)]
pub struct Runtime {
    pub name: &'static str,
    pub object: &'static [u8],
}

/// The [`Runtime`](crate::build::Runtime) that was compiled from `runtime/NAME.c`.
#[macro_export]
macro_rules! runtime {
    ($name:literal) => {
        $crate::build::Runtime {
            name: $name,
            object: include_bytes!(concat!(env!("OUT_DIR"), "/", $name, ".o")),
        }
    };
}

impl Runtime {
    pub(super) fn path(&self) -> String {
        format!("{BUILD}/runtime/{}.o", self.name)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Instrumentation {
    /// For compiling and for linking.
    pub cflags: Vec<String>,
    /// Beyond the base runtime.
    pub runtimes: Vec<Runtime>,
}

/// These follow the user's flags, and so override them.
const COMPILE: &[&str] = &[
    "-O0",
    "-g0",
    "-w",
    "-pipe",
    "-fno-lto",
    "-Wno-fatal-errors",
    "-fmax-errors=0",
    "-fdiagnostics-color=never",
    "-fno-diagnostics-show-caret",
];

/// Symbols are bound once in the fork server, and not again in each test.
const LINK: &[&str] = &[
    "-fno-use-linker-plugin",
    "-Wl,-z,now",
    "-Wl,--wrap=__libc_start_main",
];

const GOLD: &str = "/usr/bin/ld.gold";

/// What the shims, or the default build, add to every compiler call.
#[derive(Clone, Debug, Default)]
pub(super) struct AddedFlags {
    pub compile: Vec<String>,
    /// These follow `compile` when an executable is linked.
    pub link: Vec<String>,
    pub runtimes: Vec<Runtime>,
    /// Whether the build's shared libraries become part of the executable.
    pub absorbs_libraries: bool,
}

impl AddedFlags {
    /// For a build without instrumentation.
    pub fn plain(sanitizes: bool) -> Self {
        let flags = SANITIZERS.split(' ').filter(|_| sanitizes);
        Self {
            compile: flags.map(String::from).collect(),
            ..Self::default()
        }
    }

    /// These flags after those of `plain`.
    pub fn after(mut self, plain: &Self) -> Self {
        self.compile.splice(0..0, plain.compile.iter().cloned());
        self
    }

    pub fn new(instrumentation: &Instrumentation) -> Self {
        let words = |flags: &[&str]| {
            flags
                .iter()
                .map(|flag| flag.to_string())
                .collect::<Vec<_>>()
        };
        let runtimes = [&instrumentation.runtimes[..], &[runtime!("base")]].concat();
        // Linked last, they leave the user's variables in the order of the plain build.
        let link = [
            words(LINK),
            words(&["-x", "none"]),
            runtimes.iter().map(Runtime::path).collect(),
        ]
        .concat();
        Self {
            compile: [words(COMPILE), instrumentation.cflags.clone()].concat(),
            link,
            runtimes,
            absorbs_libraries: false,
        }
    }

    pub fn strict(instrumentation: &Instrumentation, units: &[Unit], first: &Built) -> Self {
        let loads_libraries = first
            .products()
            .any(|(_, product)| memmem::find(product, b"\0dlopen").is_some());
        let mut flags = Self {
            absorbs_libraries: !loads_libraries,
            ..Self::new(instrumentation)
        };
        // gold takes half the time, but orders common symbols differently.
        if !units
            .iter()
            .flat_map(|unit| &unit.flags)
            .any(|flag| flag == "-fcommon")
        {
            flags.link.extend(Self::gold().map(String::from));
        }
        flags
    }

    /// The flag that links with gold, where that is installed.
    pub fn gold() -> Option<&'static str> {
        Path::new(GOLD).exists().then_some("-fuse-ld=gold")
    }

    /// For programs that gold cannot link, or whose `inline` functions link only when optimized.
    pub fn lenient(instrumentation: &Instrumentation) -> Self {
        let mut flags = Self::new(instrumentation);
        flags.compile.push("-fgnu89-inline".into());
        flags.link.push("-Wl,--allow-multiple-definition".into());
        flags
    }

    /// Whether the compiler writes coverage notes beside each object, which a reused one would lack.
    pub fn writes_notes(&self) -> bool {
        self.compile
            .iter()
            .any(|flag| ["--coverage", "-ftest-coverage"].contains(&flag.as_str()))
    }
}

/// Where the stand-in for LeakSanitizer lies. `runtime/shim.sh` links it too.
pub(super) const LEAK_CHECKER: &str = "/job/build/leaks.o";

/// Whether a program that is linked with these flags looks for leaks at its end.
pub(super) fn checks_leaks(flags: &[String]) -> bool {
    let mut sanitizers = flags
        .iter()
        .filter_map(|flag| flag.strip_prefix("-fsanitize="));
    sanitizers.any(|list| {
        list.split(',')
            .any(|name| name == "address" || name == "leak")
    })
}
