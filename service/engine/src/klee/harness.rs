//! The harness's C files, by name.

macro_rules! embed {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("harness/", $name)))),*] };
}

pub(super) const FILES: [(&str, &str); 9] = embed!(
    "all.c",
    "files.c",
    "format.c",
    "harness.h",
    "main.c",
    "names.h",
    "output.c",
    "site.c",
    "stdio.c"
);
