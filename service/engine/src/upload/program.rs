//! Makes a program's upload ready to build.

use minthint_report::Failure;

use super::archive::{Kind, Unpacked};
use super::encoding::{Encoding, with_unix_line_ends};
use super::files::{File, Files, has_extension, is_c_file, is_recipe, is_source, some_of};
use super::spaces;

const CPP_EXTENSIONS: &[&str] = &["cpp", "cc", "cxx", "c++", "hpp"];

/// Checks that the upload holds C, and gives a lone file a C file's name. `role` says which upload it is.
pub fn check(role: &str, upload: &mut Unpacked, warnings: &mut Vec<String>) -> Result<(), Failure> {
    let files = &mut upload.files;
    let refuse = |why: String| {
        Err(Failure::new(
            Failure::BAD_PROGRAM,
            format!("The {role} {why}."),
        ))
    };
    if files.entries.values().all(|file| file.bytes.is_empty()) {
        return refuse("is empty".to_owned());
    }
    if files.paths().any(is_source) {
        return Ok(());
    }
    let found = some_of(files.paths());
    if files
        .paths()
        .any(|path| has_extension(path, CPP_EXTENSIONS))
    {
        return refuse(format!("is C++ ({found}), and only C is supported"));
    }
    if files.entries.values().all(File::is_compiled) {
        return refuse(format!("is already compiled ({found}); send its C source"));
    }
    if upload.kind != Kind::File {
        return refuse(format!("has no C source (`.c` files), only {found}"));
    }
    let Some((name, file)) = files.entries.pop_first() else {
        return Ok(());
    };
    let text = super::encoding::text_of(&file.bytes);
    if text.contains(&0) || !text.contains(&b'{') {
        return refuse(format!(
            "{found} is neither C source nor a tar or zip archive"
        ));
    }
    let stem = name
        .rsplit_once('.')
        .map_or(name.as_str(), |(stem, _)| stem)
        .trim_end_matches(".c");
    let renamed = format!("{}.c", if stem.is_empty() { "main" } else { stem });
    warnings.push(format!(
        "The {role} `{name}` was taken as the C file `{renamed}`."
    ));
    files.entries.insert(renamed, file);
    Ok(())
}

/// What [`decode`] changed, by path.
#[derive(Default)]
pub struct Decoded {
    pub encodings: Vec<String>,
    pub line_ends: Vec<String>,
    pub spaces: Vec<String>,
}

/// Decodes the sources, and the build's scripts, which make and sh cannot read with Windows line ends either.
pub fn decode(files: &mut Files, decoded: &mut Decoded) -> Result<(), Failure> {
    for (path, file) in &mut files.entries {
        let is_script = is_recipe(path) || has_extension(path, &["mk", "sh"]);
        if !is_script && !is_source(path) {
            continue;
        }
        let encoding = Encoding::of_text(&file.bytes);
        if file.decode(encoding) {
            let changed = if encoding == Encoding::LoneReturns {
                &mut decoded.line_ends
            } else {
                &mut decoded.encodings
            };
            changed.push(path.clone());
        } else if matches!(encoding, Encoding::Utf16 { .. }) && is_c_file(path) {
            let message =
                format!("`{path}` starts as UTF-16 but is not valid UTF-16; save it as UTF-8.");
            return Err(Failure::new(Failure::BAD_PROGRAM, message));
        }
        if has_extension(path, &["c", "h"])
            && let Some(ordinary) = spaces::made_ordinary(&file.bytes)
        {
            file.as_pasted = Some(std::mem::replace(&mut file.bytes, ordinary.into()));
            decoded.spaces.push(path.clone());
        }
        if is_script && memchr::memmem::find(&file.bytes, b"\r\n").is_some() {
            file.bytes = with_unix_line_ends(&file.bytes).into();
            decoded.line_ends.push(path.clone());
        }
        // Zips from Windows have no permissions.
        file.executable |= is_script && file.bytes.starts_with(b"#!");
    }
    Ok(())
}

/// If the reference and the program each have one C file, and the reference nothing else, the reference borrows the
/// program's other files, such as its headers and its Makefile.
pub fn completed_reference(reference: Files, program: &Files) -> Files {
    let own: Vec<&str> = program.paths().filter(|path| is_c_file(path)).collect();
    match (&own[..], reference.entries.first_key_value()) {
        ([own], Some((path, file))) if reference.entries.len() == 1 && is_c_file(path) => {
            let mut completed = program.clone();
            completed.entries.insert((*own).to_owned(), file.clone());
            completed
        }
        _ => reference,
    }
}
