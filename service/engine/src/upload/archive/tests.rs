use std::io::{Cursor, Write};

use ::tar::EntryType;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const ALLOWANCE: Allowance = Allowance {
    entries: 20,
    bytes: 10_000,
};

/// A tar of `(type, path, content or link target)`, with paths written as they are.
fn tar(entries: &[(EntryType, &str, &[u8])]) -> Vec<u8> {
    let mut builder = ::tar::Builder::new(Vec::new());
    for (kind, path, data) in entries {
        let mut header = ::tar::Header::new_gnu();
        let (content, target) = if kind.is_file() {
            (*data, &b""[..])
        } else {
            (&b""[..], *data)
        };
        header.as_old_mut().name[..path.len()].copy_from_slice(path.as_bytes());
        header.as_old_mut().linkname[..target.len()].copy_from_slice(target);
        header.set_entry_type(*kind);
        header.set_size(content.len() as u64);
        header.set_cksum();
        builder.append(&header, content).unwrap();
    }
    builder.into_inner().unwrap()
}

fn tar_of(files: &[(&str, &[u8])]) -> Vec<u8> {
    tar(&files
        .iter()
        .map(|(path, data)| (EntryType::Regular, *path, *data))
        .collect::<Vec<_>>())
}

fn zip_of(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = ::zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (path, data) in files {
        writer
            .start_file(*path, ::zip::write::SimpleFileOptions::default())
            .unwrap();
        writer.write_all(data).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    all_of(flate2::read::GzEncoder::new(
        bytes,
        flate2::Compression::fast(),
    ))
}

fn all_of(mut stream: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    stream.read_to_end(&mut bytes).unwrap();
    bytes
}

fn every_packing(files: &[(&str, &[u8])]) -> [Vec<u8>; 6] {
    let plain = tar_of(files);
    [
        zip_of(files),
        gzip(&plain),
        all_of(bzip2::read::BzEncoder::new(
            &*plain,
            bzip2::Compression::fast(),
        )),
        all_of(liblzma::read::XzEncoder::new(&*plain, 0)),
        zstd::encode_all(&*plain, 1).unwrap(),
        plain,
    ]
}

fn open(bytes: &[u8]) -> Result<Unpacked, Failure> {
    unpack("program", "upload.bin", Cursor::new(bytes), ALLOWANCE)
}

#[track_caller]
fn refused(bytes: &[u8], cause: &str) {
    let failure = open(bytes).unwrap_err();
    assert_eq!(failure.code, Failure::BAD_ARCHIVE);
    assert!(failure.message.contains(cause), "{}", failure.message);
}

#[test]
fn litter_is_ignored() {
    let files: [(&str, &[u8]); 5] = [
        ("./p/a.c", b"a"),
        ("p/._a.c", b""),
        ("__MACOSX/p/x", b""),
        ("p/.DS_Store", b""),
        ("p/.git/HEAD", b""),
    ];
    for packed in every_packing(&files) {
        assert_eq!(open(&packed).unwrap().files, Files::of(&[("p/a.c", "a")]));
    }
}

#[test]
fn a_zip_from_powershell_has_folders() {
    assert_eq!(
        open(&zip_of(&[("p\\a.c", b"a")])).unwrap().files,
        Files::of(&[("p/a.c", "a")])
    );
}

#[test]
fn one_file_keeps_its_name_even_when_compressed() {
    let unpacked = unpack(
        "program",
        "../x/main.c.gz",
        Cursor::new(gzip(b"int a;")),
        ALLOWANCE,
    )
    .unwrap();
    assert_eq!(
        (unpacked.kind, unpacked.files),
        (Kind::File, Files::of(&[("main.c", "int a;")]))
    );
}

#[test]
fn paths_that_leave_the_tree_are_refused() {
    for (path, cause) in [
        ("../a.c", "`..`"),
        ("p/../../a.c", "`..`"),
        ("/a.c", "absolute"),
        ("C:/a.c", "absolute"),
    ] {
        every_packing(&[(path, b"")])
            .iter()
            .for_each(|packed| refused(packed, cause));
    }
    refused(
        &tar(&[(EntryType::Symlink, "p/a", b"../../x")]),
        "link that leaves",
    );
    refused(
        &tar(&[(EntryType::Symlink, "a", b"/x")]),
        "link that leaves",
    );
    refused(&tar(&[(EntryType::Link, "a", b"../x")]), "link that leaves");
    refused(&tar(&[(EntryType::Char, "a", b"")]), "a device, `a`");
    refused(&tar(&[(EntryType::Fifo, "a", b"")]), "a named pipe");
    refused(
        &tar_of(&[("a", b""), ("a/b", b"")]),
        "both a file and a folder",
    );
}

#[test]
fn links_within_the_tree_become_copies() {
    let packed = tar(&[
        (EntryType::Regular, "src/a.h", b"a"),
        (EntryType::Symlink, "b.h", b"include/a.h"),
        (EntryType::Symlink, "include", b"src"),
        (EntryType::Link, "c.h", b"src/a.h"),
        (EntryType::Symlink, "src/self", b"."),
        (EntryType::Symlink, "loop", b"loop"),
    ]);
    let expected = ["b.h", "c.h", "include/a.h", "src/a.h", "src/self/a.h"].map(|path| (path, "a"));
    assert_eq!(open(&packed).unwrap().files, Files::of(&expected));
}

#[test]
fn too_many_entries_or_bytes_are_refused() {
    let names: Vec<String> = (0..21).map(|number| number.to_string()).collect();
    let many: Vec<(&str, &[u8])> = names.iter().map(|name| (name.as_str(), &b""[..])).collect();
    every_packing(&many)
        .iter()
        .for_each(|packed| refused(packed, "too many entries: the limit is 20"));
    every_packing(&[("a", &[1; 6000]), ("b", &[1; 6000])])
        .iter()
        .for_each(|packed| refused(packed, "too large"));
    refused(&gzip(&[1; 10_001]), "too large");
    refused(&gzip(&tar_of(&[(".git/pack", &[1; 200_000])])), "too large");
    refused(
        &tar(&[
            (EntryType::Regular, "a", &[1; 6000]),
            (EntryType::Link, "b", b"a"),
        ]),
        "too large",
    );
}

#[test]
fn an_archive_that_is_cut_short_is_refused() {
    let files: [(&str, &[u8]); 2] = [("a.c", b"int a;"), ("b.c", b"int b;")];
    every_packing(&files)
        .iter()
        .for_each(|packed| refused(&packed[..packed.len() / 3], "damaged or cut short"));
    refused(&tar_of(&files)[..1024], "end marker is missing");
    refused(b"7z\xbc\xaf\x27\x1c....", "7-Zip");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn every_packing_gives_the_files_back(
        files in prop::collection::btree_map("([a-cé ]{1,3}/){0,2}[a-z]{1,4}\\.c", any::<Vec<u8>>(), 1..6),
    ) {
        let files: Vec<(&str, &[u8])> = files.iter().map(|(path, data)| (path.as_str(), &data[..])).collect();
        for packed in every_packing(&files) {
            prop_assert_eq!(open(&packed).unwrap().files, Files::of(&files));
        }
    }

    #[test]
    fn no_entries_lead_out_of_the_tree(
        entries in prop::collection::vec((0..4usize, "(a|b|\\.\\.|\\.|)(/(a|b|\\.\\.|\\.|)){0,3}", "(a|b|\\.\\.|/){1,4}"), 1..6),
    ) {
        let kinds = [EntryType::Regular, EntryType::Directory, EntryType::Symlink, EntryType::Link];
        let entries: Vec<_> = entries.iter().map(|(kind, path, data)| (kinds[*kind], path.as_str(), data.as_bytes())).collect();
        if let Ok(unpacked) = open(&tar(&entries)) {
            prop_assert!(unpacked.files.paths().flat_map(|path| path.split('/')).all(|part| part == "a" || part == "b"));
            prop_assert!(unpacked.files.write_to(tempfile::tempdir().unwrap().path()).is_ok());
        }
    }

    #[test]
    fn damage_gives_files_or_a_refusal(place: prop::sample::Index, byte: u8) {
        for mut packed in every_packing(&[("a.c", b"int a;"), ("b/c.h", b"int b;")]) {
            *place.get_mut(&mut packed) = byte;
            prop_assert!(open(&packed).err().is_none_or(|failure| failure.code == Failure::BAD_ARCHIVE));
        }
    }
}

/// Each holds `after.c`. The tars, by GNU tar and bsdtar, have a sparse `holes.bin` before it.
fn sample(name: &str, bytes: u64) -> Result<Files, Failure> {
    let folder =
        std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("src/upload/archive/samples");
    let file = std::fs::File::open(folder.join(name)).unwrap();
    Ok(unpack("program", name, file, Allowance { bytes, ..ALLOWANCE })?.files)
}

#[test]
fn a_sparse_file_gets_its_name_and_its_holes_back_and_counts_at_full_size() {
    let mut whole = vec![0; 200_000];
    whole[..5].copy_from_slice(b"start");
    whole[70_000..70_006].copy_from_slice(b"middle");
    for version in ["0.0", "0.1", "1.0", "bsdtar"] {
        let name = format!("sparse-{version}.tar.gz");
        let files = sample(&name, 300_000).unwrap();
        assert_eq!(files.paths().collect::<Vec<_>>(), ["after.c", "holes.bin"]);
        assert!(files.entries["holes.bin"].bytes[..] == whole[..], "{name}");
        assert!(
            sample(&name, 150_000)
                .unwrap_err()
                .message
                .contains("too large")
        );
    }
}

#[test]
fn a_sparse_map_that_does_not_fit_its_file_is_refused() {
    for map in ["8,4", "18446744073709551615,2", "0", "0,x"] {
        let mut builder = ::tar::Builder::new(Vec::new());
        let records = [
            ("GNU.sparse.size", &b"10"[..]),
            ("GNU.sparse.map", map.as_bytes()),
        ];
        builder.append_pax_extensions(records).unwrap();
        let mut header = ::tar::Header::new_ustar();
        header.set_size(4);
        builder
            .append_data(&mut header, "holes", &b"data"[..])
            .unwrap();
        refused(&builder.into_inner().unwrap(), "sparse file");
    }
}

#[test]
fn a_zip_may_use_deflate64_or_bzip2_and_another_method_is_not_called_damage() {
    for name in ["deflate64.zip", "bzip2.zip"] {
        let files = sample(name, 1000).unwrap();
        assert_eq!(
            files.entries["after.c"].bytes[..],
            *"int after;\n".repeat(40).as_bytes()
        );
    }
    let message = sample("ppmd.zip", 1000).unwrap_err().message;
    assert!(
        message.contains("method") && !message.contains("damaged"),
        "{message}"
    );
}

#[test]
fn a_refusal_names_a_packed_folder_and_not_its_archive() {
    let refusal = |owner: &str| {
        let mut header = ::tar::Header::new_gnu();
        header.set_username(owner).unwrap();
        header.set_size(2 * ALLOWANCE.bytes);
        let mut builder = ::tar::Builder::new(Vec::new());
        let content = vec![b'1'; 2 * ALLOWANCE.bytes as usize];
        builder
            .append_data(&mut header, "1.in", &content[..])
            .unwrap();
        let upload = Cursor::new(builder.into_inner().unwrap());
        unpack("tests", "cases.tar", upload, ALLOWANCE)
            .unwrap_err()
            .message
    };
    assert!(refusal("minthint-folder").starts_with("The tests upload `cases` "));
    assert!(refusal("root").starts_with("The tests upload `cases.tar` "));
}
